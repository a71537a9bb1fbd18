import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { circuitIdOf } from "../../oracle-node/abi/registration.js";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { commitmentOf, tagOf } from "../../oracle-node/protocol/commitment.js";
import { encryptionKeyOf } from "../../oracle-node/protocol/delivery.js";
import { FIELD } from "../../oracle-node/protocol/field.js";
import { resultKeyHashOf } from "../../oracle-node/protocol/result.js";
import { SMALL } from "../support/jobs.js";
import { BOND, createWorld, FEE, REWARD, SHEETS, useWorld } from "./world.js";

const BASE_FIELD = 21888242871839275222246405745257275088696311157297823662689037894645226208583n;

describe("ZktiOracle with the exported verifier", () => {
  let keyring;
  const w = useWorld(async () => {
    keyring = await developmentKeyring(SMALL);
    return { keyring };
  });
  const rejects = (call, error = "InvalidProof") =>
    expect(call).to.be.revertedWithCustomError(w.oracle, error);
  const gathered = async (changes, sheets) => (await w.open(changes)).gather(sheets);

  it("has the circuit id that a worker derives from the keys", async () => {
    expect(await w.registry.getCircuit(await circuitIdOf(keyring))).to.deep.equal(
      await w.registry.getCircuit(w.circuitId),
    );
  });

  it("settles requests smaller than the circuit: fewer tasks, a smaller panel, a seat not taken, an open one", async () => {
    const sheets = [[1, 0], null, [1, null]];
    for (const panel of [await w.panelOf(w.workers.slice(0, 3)), ZeroAddress]) {
      const request = await gathered({ taskCount: 2, minAnswers: 2, panel }, sheets);
      await request.settle();
      expect(await w.client.truths(request)).to.deep.equal([1n, null]);
    }
  });

  it("rejects a changed truth, quality or count, and a word that aliases the right one", async () => {
    const request = await gathered();
    const proven = await request.prove();
    const [[truths], [scores]] = [proven.truthWords, proven.ledger];
    await rejects(request.submit({ ...proven, truthWords: [truths ^ 3n] }));
    await rejects(request.submit({ ...proven, ledger: [scores + (1n << 30n)] }));
    await rejects(request.submit({ ...proven, ledger: [scores + (1n << 14n)] }));
    await rejects(request.submit({ ...proven, truthWords: [truths + FIELD] }), "NotInField");
    await rejects(request.submit({ ...proven, proof: { ...proven.proof, beta: proven.proof.beta + FIELD } }));
    await expect(request.submit(proven)).to.emit(w.oracle, "Settled");
  });

  const withSeats = (change) => (job) => ({ ...job, seats: change(job.seats) });
  for (const [what, lie] of Object.entries({
    "a changed prior": withSeats((seats) => seats.with(0, { ...seats[0], prior: 9900 })),
    "swapped commitments": withSeats(([a, b, ...rest]) => [b, a, ...rest]),
    "a dropped commitment": withSeats((seats) => seats.with(3, { ...seats[3], opening: undefined })),
    "a changed answer": withSeats((seats) =>
      seats.with(0, { ...seats[0], opening: { ...seats[0].opening, words: [1n] } }),
    ),
    "other rules": (job) => ({ ...job, rules: { ...job.rules, minAnswers: 4 } }),
    "another request's id": (job) => ({ ...job, context: job.context + 1n }),
    "a result key that was not asked for": (job) => ({ ...job, resultKey: 5n }),
  })) {
    it(`rejects a valid proof of a run with ${what}`, async () => {
      const request = await gathered();
      await rejects(request.settle({ lie }));
    });
  }

  it("rejects an added answer, and a private result under another key", async () => {
    const request = await gathered({ resultKeyHash: resultKeyHashOf(5n) }, SHEETS.slice(0, 3));
    await rejects(
      request.settle({
        resultKey: 5n,
        lie: withSeats((seats) => seats.with(3, { ...seats[3], opening: seats[0].opening })),
      }),
    );
    await rejects(request.settle({ resultKey: 6n }));
  });

  it("rejects a proof replayed on another request, contract or chain, though the commitments are the same", async () => {
    const original = await gathered();
    const proven = await original.prove();
    const { seats } = await w.client.state(original.id);
    const otherChain = await createWorld({ keyring, chainId: 1337 });
    expect(otherChain.oracle.target).to.equal(w.oracle.target);
    const twin = await w.ethers.deployContract("ZktiOracle", [w.registry]);
    for (const [world, oracle] of [
      [w, w.oracle],
      [w, twin],
      [otherChain, otherChain.oracle],
    ]) {
      const { id } = await world.track(oracle.request(world.terms(), { value: REWARD + FEE }));
      await oracle.connect(world.aggregator).accept(id, { value: REWARD });
      for (const [j, { commitment }] of seats.entries())
        await oracle.connect(world.workers[j]).commit(id, commitment, { value: BOND });
      await rejects(oracle.settle(id, proven.ledger, proven.truthWords, proven.proof));
    }
  });

  it("takes a mauled copy of a proof only once, and pays its relayer nothing", async () => {
    const request = await gathered();
    const proven = await request.prove();
    // Negating both A and B gives other bytes that verify just as well.
    const points = proven.proof.points.map((x, i) => ([1, 4, 5].includes(i) ? BASE_FIELD - x : x));
    await request.submit({ ...proven, proof: { ...proven.proof, points } }, w.stranger);
    await rejects(request.submit(proven), "WrongPhase");
    expect([await request.owed(w.stranger), await request.owed(w.aggregator)]).to.deep.equal([
      [0n, 0n],
      [REWARD + FEE, 0n],
    ]);
  });

  it("leaves a copied commitment useless, even with the original's opening", async () => {
    const request = await w.open();
    const [author, copier] = w.workers;
    await request.accept();
    await request.commit(author, SHEETS[0]);
    const opening = request.openings.get(author.address);
    await w.oracle
      .connect(copier)
      .commit(request.id, commitmentOf(tagOf(request.id, author.address), opening), { value: BOND });
    request.openings.set(copier.address, opening);
    await request.lapse();
    await rejects(request.settle());
    await rejects(request.settle({ lie: withSeats((seats) => seats.with(1, seats[0])) }));
    await request.name(copier);
    await rejects(request.deliver(copier));
    await rejects(w.oracle.deliver(request.id, copier, ...(await request.envelope(author))));
  });

  it("takes a delivery only for the frozen key and the proven ciphertext, and then insists on that worker", async () => {
    const request = await gathered();
    const [worker] = w.workers;
    await w.registry.connect(w.aggregator).addEncryptionKey(encryptionKeyOf(9n));
    await request.name(worker);
    const without = await request.prove();
    await rejects(
      w.oracle.deliver(request.id, worker, ...(await request.envelope(worker, encryptionKeyOf(9n)))),
    );
    const [envelope, proof] = await request.envelope(worker);
    const [salt, word] = envelope.ciphertext;
    await rejects(
      w.oracle.deliver(request.id, worker, { ...envelope, ciphertext: [salt, word ^ 1n] }, proof),
    );
    await rejects(
      w.oracle.deliver(request.id, worker, { ...envelope, ciphertext: [salt + FIELD, word] }, proof),
      "NotInField",
    );
    await rejects(
      w.oracle.deliver(request.id, worker, { ...envelope, ephemeralKey: encryptionKeyOf(3n) }, proof),
    );
    await w.oracle.deliver(request.id, worker, envelope, proof);
    await rejects(request.submit(without));
    await expect(request.settle()).to.emit(w.oracle, "Settled").withArgs(request.id, 4, true);
  });
});
