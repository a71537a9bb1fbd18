import { expect } from "chai";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { envelopesOf } from "../../oracle-node/oracle/published.js";
import { tagOf } from "../../oracle-node/protocol/commitment.js";
import { decryptOpening, encryptionKeyOf } from "../../oracle-node/protocol/delivery.js";
import { choiceShape, SHARDED, SMALL } from "../support/jobs.js";
import { BOND, createWorld, DEPOSIT, FEE, REWARD, SECRET, useWorld } from "./world.js";

const SHEETS = [
  [10, -20, null, 40, 0],
  [12, -20, null, 44, 0],
  [900, -22, null, 42, null],
];
const sheetsOf = (tasks) => SHEETS.map((_, j) => Array.from({ length: tasks }, (_, task) => task + j));

function helpers(w) {
  const shards = () => w.client.shards.connect(w.aggregator);
  return {
    extend: (subject, first, list, from = w.aggregator) =>
      shards().connect(from).extend(subject, first, list),
    rejects: (call, error = "InvalidProof") =>
      expect(call).to.be.revertedWithCustomError(
        error in { OutOfOrder: 1, AlreadyComplete: 1 } ? shards() : w.oracle,
        error,
      ),
    gathered: async (sheets = SHEETS, changes = {}) =>
      (
        await w.open({ taskCount: sheets[0].length, tolerance: w.shape.classes ? 0n : 5n, ...changes })
      ).gather(sheets),
  };
}

describe("sharded requests, with the exported verifier", () => {
  const w = useWorld(async () => ({ shape: SHARDED, keyring: await developmentKeyring(SHARDED) }));
  const { extend, rejects, gathered } = helpers(w);

  it("settles from shards sent over several transactions, and not before all are in", async () => {
    const request = await gathered();
    const { subject, shards, ledger, truths } = await request.prove();
    await extend(subject, 0, shards.slice(0, 2));
    await rejects(w.oracle.settleShards(request.id, ledger), "ShardsMissing");
    expect(await request.owed(w.aggregator)).to.deep.equal([0n, 0n]);
    await extend(subject, 2, shards.slice(2));
    await rejects(w.oracle.settleShards(request.id, [ledger[0] + (1n << 30n)]), "ShardsMissing");
    await w.oracle.connect(w.stranger).settleShards(request.id, ledger);
    expect(await w.client.truths(request)).to.deep.equal(truths);
    expect(await request.owed(w.aggregator)).to.deep.equal([REWARD + FEE, 0n]);
  });

  it("rejects a shard that is missing, repeated, reordered, foreign, changed, or proved under other weights", async () => {
    const [request, twin] = [await gathered(), await gathered()];
    const {
      subject,
      shards: [a, b, c],
    } = await request.prove();
    const foreign = (await twin.prove()).shards[1];
    const heavier = (job) => ({ ...job, seats: job.seats.with(2, { ...job.seats[2], prior: 9900 }) });
    const reweighed = (await request.prove({ lie: heavier })).shards[1];
    for (const list of [
      [a, c],
      [b, c],
      [a, a],
      [a, b, b],
      [b, a, c],
      [a, foreign],
      [a, reweighed],
      [{ ...a, link: 0n }],
      [{ ...a, words: [a.words[0] + 1n] }],
    ]) {
      await rejects(extend(subject, 0, list));
    }
  });

  it("counts only the aggregator's shards, and lets it start again", async () => {
    const request = await gathered();
    const [first, second] = [await request.prove({ seed: 1n }), await request.prove({ seed: 2n })];
    await extend(first.subject, 0, first.shards, w.stranger);
    await rejects(w.oracle.connect(w.stranger).settleShards(request.id, first.ledger), "ShardsMissing");
    await extend(first.subject, 0, first.shards.slice(0, 2));
    await rejects(extend(second.subject, 2, second.shards.slice(2)));
    await extend(second.subject, 0, second.shards);
    await w.oracle.settleShards(request.id, second.ledger);
    expect(await w.client.truths(request)).to.deep.equal(second.truths);
  });

  it("lets a named worker object with a sheet longer than one proof", async () => {
    const request = await gathered(sheetsOf(17));
    const [worker, other] = w.workers;
    await request.name(worker, other);
    const { envelope, subject, shards } = await request.deliveryOf(worker);
    const deliver = (from, who = worker, sent = envelope) =>
      w.oracle.connect(from).deliverShards(request.id, who, sent);
    await extend(subject, 0, shards.slice(0, 1), w.stranger);
    await rejects(deliver(w.stranger), "ShardsMissing");
    await extend(subject, 1, shards.slice(1), w.stranger);
    await rejects(deliver(w.spare), "ShardsMissing");
    await rejects(deliver(w.stranger, other), "ShardsMissing");
    await rejects(
      deliver(w.stranger, worker, { ...envelope, ephemeralKey: encryptionKeyOf(3n) }),
      "ShardsMissing",
    );
    await expect(deliver(w.stranger)).to.changeEtherBalance(w.ethers, w.stranger, DEPOSIT);
    const addressing = { taskCount: 17, tag: tagOf(request.id, worker.address) };
    expect(
      decryptOpening(
        SHARDED,
        addressing,
        (await envelopesOf(w.client, request, [worker.address], true)).get(worker.address),
        SECRET,
      ),
    ).to.deep.equal(request.openings.get(worker.address));
  });
});

describe("sharded requests", () => {
  const w = useWorld(async () => ({ shape: SHARDED }));
  const { extend, rejects, gathered } = helpers(w);

  it("takes shards in order, of the stated width, and none after the last", async () => {
    const { subject, shards } = await (await gathered()).prove();
    await rejects(extend(subject, 1, shards.slice(1)), "OutOfOrder");
    await rejects(extend(subject, 0, []), "OutOfRange");
    await rejects(extend(subject, 0, [{ ...shards[0], words: [...shards[0].words, 0n] }]), "WrongLength");
    await extend(subject, 0, shards);
    await rejects(extend(subject, 3, shards.slice(2)), "AlreadyComplete");
    await rejects(extend(subject, 0, shards), "AlreadyComplete");
  });

  it("takes no shard before its request, where the aggregator would not look for a worker's encrypted words", async () => {
    const before = await w.networkHelpers.takeSnapshot();
    const early = await gathered();
    const { envelope, subject, shards } = await early.deliveryOf(w.workers[0]);
    await before.restore();
    await rejects(extend(subject, 0, shards, w.workers[0]), "WrongPhase");

    // Naming a request that does exist makes another sequence, which the oracle does not look for.
    const decoy = await w.track(w.oracle.connect(w.stranger).request(w.terms(), { value: REWARD + FEE }));
    await extend({ ...subject, requestId: decoy.id }, 0, shards, w.workers[0]);
    const request = await w.open({ taskCount: SHEETS[0].length, tolerance: 5n });
    expect(request.id).to.equal(early.id);
    await request.accept();
    await w.oracle.connect(w.workers[0]).commit(request.id, subject.common[2], { value: BOND });
    for (const worker of w.workers.slice(1)) await request.commit(worker);
    await request.name(w.workers[0]);
    const deliver = () => w.oracle.connect(w.workers[0]).deliverShards(request.id, w.workers[0], envelope);
    await rejects(deliver(), "ShardsMissing");
    await extend(subject, 0, shards, w.workers[0]);
    await expect(deliver()).to.emit(w.oracle, "Published");
  });

  it("is not settled from inside another call to the oracle", async () => {
    const request = await gathered();
    const { subject, shards, ledger } = await request.prove();
    await extend(subject, 0, shards);
    await rejects(w.whileLocked("settleShards", [request.id, ledger]), "ReentrancyGuardReentrantCall");
  });

  it("takes no whole proof, and a whole request takes no shards", async () => {
    const request = await gathered();
    const proven = await request.prove();
    await rejects(request.submit({ ...proven, truthWords: [] }), "WrongKindOfProof");
    await request.name(w.workers[0]);
    await rejects(request.deliver(w.workers[0]), "WrongKindOfProof");
    const whole = await w.open({ circuitId: await w.mockCircuit(SMALL) });
    await whole.gather([[1], [1], [1]]);
    await rejects(w.oracle.settleShards(whole.id, proven.ledger), "WrongKindOfProof");
  });

  it("lets a consumer check any one truth against the root, for trees of every shape", async () => {
    const reader = await w.ethers.deployContract("TruthReader");
    for (const tasks of [1, 4, 5, 11, 13]) {
      const request = await gathered(sheetsOf(tasks));
      const { subject, shards, ledger, truths } = await request.prove();
      await extend(subject, 0, shards);
      await w.oracle.settleShards(request.id, ledger);
      await rejects(w.oracle.readValue(request.id, 0), "NeedsMerkleProof");
      for (const [task, truth] of truths.entries()) {
        const { word, path } = await w.client.truthProof(request, task);
        expect([...(await reader.readValue(w.oracle, request.id, task, word, path))]).to.deep.equal([
          true,
          truth,
        ]);
        await expect(
          reader.readValue(w.oracle, request.id, task, word + 1n, path),
        ).to.be.revertedWithCustomError(reader, "InvalidMerkleProof");
        if (task > 1)
          await expect(
            reader.readValue(w.oracle, request.id, task - 2, word, path),
          ).to.be.revertedWithCustomError(reader, "InvalidMerkleProof");
      }
    }
  });

  it("reads a class the same way", async () => {
    const world = await createWorld({ shape: { ...choiceShape("mv", 126, 2, 3, 1), sharded: true } });
    const answers = Array.from({ length: 300 }, (_, task) => task % 3);
    const request = await helpers(world).gathered([answers, answers]);
    const { subject, shards, ledger } = await request.prove();
    await helpers(world).extend(subject, 0, shards);
    await world.oracle.settleShards(request.id, ledger);
    const [reader, { word, path }] = [
      await world.ethers.deployContract("TruthReader"),
      await world.client.truthProof(request, 299),
    ];
    expect([...(await reader.readClass(world.oracle, request.id, 299, word, path))]).to.deep.equal([
      true,
      2n,
    ]);
    await expect(
      reader.readClass(world.oracle, request.id, 299, word + 1n, path),
    ).to.be.revertedWithCustomError(reader, "InvalidMerkleProof");
  });
});
