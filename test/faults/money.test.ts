// What strangers can do to nodes that run under their default policies.
import { expect } from "chai";
import { parseEther, toQuantity, ZeroAddress } from "ethers";
import { min } from "../../oracle-node/common/bigint.js";
import { expectFailure } from "../support/expect.js";
import { SHARDED } from "../support/jobs.js";
import { rpcError } from "../support/servers.js";
import { DAY, GOOD, HOUR, soon, useStage, windows, zkti } from "../support/stage.js";

const BOND = parseEther("0.01");
const count = (calls, method) => calls.filter((each) => each === method).length;
const view = async ({ url }, { id }) => (await fetch(`${url}/v1/requests/${id}`)).json();

function limitLogs({ proxy }, blocks) {
  proxy.faults.eth_getLogs = ([{ fromBlock, toBlock }]) =>
    toBlock - fromBlock >= blocks ? rpcError(-32005, "The range is too wide") : undefined;
}

describe("an aggregator among hostile requesters", () => {
  const stage = useStage();

  it("finds an old request's deliveries with no more queries than a new one's", async () => {
    const [aggregator, cheats] = [await stage.aggregator(), [await stage.party(), await stage.party()]];
    const { resultKey, resultKeyHash } = zkti.newResultKey();
    const terms = {
      resultKeyHash,
      reward: parseEther("1"),
      windows: windows({ accept: 30 * DAY, commit: 6 * DAY, settle: 600 }),
    };
    const request = await stage.ask(aggregator, cheats, terms);
    await soon("the request to be seen", async () => (await view(aggregator, request)).id);
    await stage.mine(20_000);
    await stage.pass(29 * DAY);
    await zkti.handResultKey(stage.requester, aggregator.url, request.id, resultKey);
    await stage.reach(request, "committing");
    const signed = await Promise.all(cheats.map((cheat) => zkti.signCommitment(cheat, request, GOOD)));
    await stage.requester.relayCommitments(
      request,
      signed.map((each) => each.signed),
    );
    await stage.pass(120);
    await stage.reach(request, "objecting");

    const deliveries = await Promise.all(
      cheats.map((cheat, j) =>
        zkti.proveObjection(cheat, request, signed[j].opening, stage.keyring.delivery),
      ),
    );
    limitLogs(aggregator.account, 100);
    aggregator.account.proxy.calls.length = 0;
    for (const delivery of deliveries) await zkti.sendObjection(stage.requester, request, delivery);
    await stage.reach(request, "settled");
    expect(count(aggregator.account.proxy.calls, "eth_getLogs")).to.be.below(20);
  });

  it("settles a paying request beside one that pays nothing and holds a tight window for a week", async () => {
    const [aggregator, idle] = [await stage.aggregator(), await stage.party()];
    const worker = await stage.worker(aggregator);
    const hog = await stage.ask(aggregator, [idle], {
      reward: 0n,
      windows: windows({ commit: 7 * DAY - 2 * HOUR, settle: 600 }),
    });
    await aggregator.next(hog, "accepted", "declined");
    await stage.reach(await stage.ask(aggregator, [worker]), "settled");
  });

  for (const [what, terms] of [
    ["pay nothing", { reward: 0n }],
    ["offer a fee but have long windows", { fee: BOND, windows: windows({ commit: 6 * DAY }) }],
  ]) {
    it(`keeps half of its room from requests that ${what}, and logs and shows each refusal`, async () => {
      const [aggregator, idle] = [await stage.aggregator({ maxActive: 2 }), await stage.party()];
      await aggregator.next(await stage.ask(aggregator, [idle], terms), "accepted");
      const second = await stage.ask(aggregator, [idle], terms);
      const { event, detail: reason } = await aggregator.next(second, "accepted", "deferred");
      expect(event).to.equal("deferred");
      const refusal = await soon("the reason", async () => {
        const { refusal } = await view(aggregator, second);
        return /half of this node's room/.test(refusal?.reason) && refusal;
      });
      expect(refusal.final).to.equal(false);
      expect(
        aggregator.account.logs.some((line) => line.requestId === second.id && line.reason === reason),
      ).to.equal(true);
      await aggregator.next(await stage.ask(aggregator, [idle]), "accepted");
    });
  }

  it("makes no call for requests whose key never comes", async () => {
    const [aggregator, idle] = [await stage.aggregator(), await stage.party()];
    const { calls } = aggregator.account.proxy;
    let last;
    for (let i = 0; i < 20; i++)
      last = await stage.ask(aggregator, [idle], {
        resultKeyHash: 5n,
        windows: windows({ accept: 30 * DAY }),
      });
    await soon("the last to be seen", async () => (await view(aggregator, last)).id);
    const blocksOn = async (blocks) => {
      calls.length = 0;
      for (let i = 0; i < blocks; i++) {
        await stage.mine();
        const polls = count(calls, "eth_getBlockByNumber");
        await soon("a few polls", () => count(calls, "eth_getBlockByNumber") > polls + 5);
      }
      return count(calls, "eth_call") / blocks;
    };
    await blocksOn(2);
    expect(await blocksOn(10)).to.be.below(3);
  });

  it("lets only so many wait, and takes up one that it has set aside when its key comes", async () => {
    const [aggregator, idle] = [await stage.aggregator(), await stage.party()];
    const { resultKey, resultKeyHash } = zkti.newResultKey();
    const first = await stage.ask(aggregator, [idle], { resultKeyHash });
    await aggregator.next(first, "deferred");
    for (let i = 0; i < 256; i++) await stage.requester.request(first.terms);
    await soon("it to be set aside", async () =>
      /set aside/.test((await view(aggregator, first)).refusal?.reason),
    );
    expect(aggregator.watcher.follower.unfinishedIds()).to.have.length(256);
    await zkti.handResultKey(stage.requester, aggregator.url, first.id, resultKey);
    await stage.reach(first, "committing");
  });

  it("works for no stranger at a loss where gas counts, and says what would do", async () => {
    const [aggregator, idle] = [await stage.aggregator({}, { countGas: true }), await stage.party()];
    let needed;
    for (const terms of [{}, { fee: BOND }, { bond: BOND }]) {
      const request = await stage.ask(aggregator, [idle], terms);
      const { event, detail } = await aggregator.next(request, "accepted", "deferred");
      expect(event).to.equal("deferred");
      needed = parseEther(/the fee must be ([\d.]+) ether/.exec(detail)[1]);
    }
    await aggregator.next(await stage.ask(aggregator, [idle], { fee: needed, bond: needed }), "accepted");
  });

  it("sees through an acceptance that was signed before a restart, though its new policy declines the request", async () => {
    const databasePath = stage.databasePath();
    const first = await stage.aggregator({}, { databasePath });
    const [{ wallet, proxy }, worker] = [first.account, await stage.party()];
    const held = Promise.withResolvers();
    proxy.faults.eth_sendRawTransaction = ([raw]) => held.resolve(raw) ?? { http: 502 };
    const request = await stage.ask(first, [worker]);
    const raw = await held.promise;
    await first.halt();

    const second = await stage.aggregator({ requesters: [] }, { databasePath, wallet });
    await stage.provider.send("eth_sendRawTransaction", [raw]).catch(() => undefined);
    await stage.reach(request, "committing");
    const { opening, signed } = await zkti.signCommitment(worker, request, GOOD);
    await worker.relayCommitments(request, [signed]);
    await soon("the handover", () => zkti.handOpening(worker, second.url, request.id, opening));
    await stage.reach(request, "settled");
  });
});

describe("a worker among hostile requesters and aggregators", () => {
  const stage = useStage();
  async function accepted(puppet, members, terms, from) {
    const request = await stage.ask(puppet, members, terms, from);
    await puppet.accept(request);
    return request;
  }
  /** A wait for its trial proof is no answer yet. */
  const verdict = (worker, { id }) =>
    soon("the worker's decision", () =>
      worker.seen.find(
        (each) => each.id === id && each.event !== "delivered" && !/measuring|reach/.test(each.detail),
      ),
    );

  it("can pay for every delivery that it owes, when an aggregator ties up its ether in bonds and names it", async () => {
    const puppet = await stage.puppet();
    const worker = await stage.worker(puppet, { ether: "0.035" });
    const committed = [];
    for (let i = 0; i < 6; i++) {
      const left = (await stage.provider.getBalance(worker.address)) - parseEther("0.0002");
      const request = left > 0n && (await accepted(puppet, [worker], { reward: 1n, bond: min(left, BOND) }));
      if (request && (await verdict(worker, request)).event === "committed") committed.push(request);
    }
    expect(committed).to.have.length.above(1);
    for (const request of committed) await puppet.nameAbsent(request, [worker.address]);
    for (const request of committed) await worker.next(request, "objected");
  });

  it("caps its total in bonds", async () => {
    const puppet = await stage.puppet();
    const [worker, idle] = [await stage.worker(puppet), await stage.party()];
    const verdicts = [];
    for (let i = 0; i < 11; i++)
      verdicts.push(await verdict(worker, await accepted(puppet, [worker, idle], { bond: BOND })));
    expect(verdicts.map(({ event }) => event)).to.deep.equal([...Array(10).fill("committed"), "deferred"]);
    expect(verdicts[10].detail).to.match(/maxBonded/);
  });

  it("counts pending transactions against its balance, so that none holds a nonce that it cannot pay for", async () => {
    const [puppet, account] = [await stage.puppet(), await stage.account({ ether: "0.025" })];
    const requests = [];
    for (let i = 0; i < 3; i++) requests.push(await accepted(puppet, [account], { bond: BOND }));
    await stage.provider.send("evm_setAutomine", [false]);
    const outcomes = [];
    try {
      for (const request of requests)
        account.commit(request, 5n).then(
          () => outcomes.push("mined"),
          ({ message }) => outcomes.push(message),
        );
      await soon("the refusal", () => outcomes.length > 0);
      await soon(
        "two to be pending",
        async () => (await stage.provider.getTransactionCount(account.address, "pending")) === 2,
      );
      await stage.provider.send("evm_mine", []);
      await soon("the others", () => outcomes.length === 3);
    } finally {
      await stage.provider.send("evm_setAutomine", [true]);
      await account.close();
    }
    expect(outcomes[0]).to.match(/needs .* ether .* Send it more ether/);
    expect(outcomes.slice(1)).to.deep.equal(["mined", "mined"]);
  });

  it("can serve known requesters alone", async () => {
    const [puppet, known] = [await stage.puppet(), await stage.party()];
    const worker = await stage.worker(puppet, { policy: { requesters: [known.address.toLowerCase()] } });
    expect((await verdict(worker, await accepted(puppet, [worker]))).detail).to.equal(
      "the requester is not on the list",
    );
    expect((await verdict(worker, await accepted(puppet, [worker], {}, known))).event).to.equal("committed");
  });

  it("prices its own seat by the tasks that it can answer", async () => {
    const [puppet, ...others] = [
      await stage.puppet(),
      await stage.party(),
      await stage.party(),
      await stage.party(),
    ];
    const tokens = { [ZeroAddress]: { minReward: 1000n, minSeatReward: 200n, maxBond: 0n } };
    const worker = await stage.worker(puppet, {
      policy: { tokens },
      answerer: async ({ terms }) => GOOD.slice(0, terms.taskCount).fill(null, 1),
    });
    const ask = (taskCount) => accepted(puppet, [worker, ...others], { reward: 1000n, taskCount });
    // With three filler tasks, the others give twelve answers to its one.
    expect((await verdict(worker, await ask(4))).detail).to.match(/seat is worth .* below minSeatReward/);
    expect((await verdict(worker, await ask(1))).event).to.equal("committed");
  });

  it("takes no seat that is worth less than its gas, where gas counts", async () => {
    const puppet = await stage.puppet();
    const worker = await stage.worker(puppet, { countGas: true });
    const { detail } = await verdict(worker, await accepted(puppet, [worker], { reward: 10n ** 12n }));
    const reward = parseEther(/can cost it ([\d.]+) ether/.exec(detail)?.[1] ?? "0");
    expect(reward > 10n ** 12n).to.equal(true);
    expect((await verdict(worker, await accepted(puppet, [worker], { reward }))).event).to.equal("committed");
  });

  describe("whose commitment is relayed in a batch", () => {
    async function batchOfThree() {
      const [puppet, ...workers] = [
        await stage.puppet(),
        await stage.party(),
        await stage.party(),
        await stage.party(),
      ];
      const request = await accepted(puppet, workers, { bond: 7n });
      const batch = await Promise.all(
        workers.map(async (worker) => (await zkti.signCommitment(worker, request, GOOD)).signed),
      );
      const stored = async () =>
        Promise.all(
          workers.map(
            async ({ address }) => (await stage.client.seat(request.id, address)).commitment !== 0n,
          ),
        );
      return { request, batch, stored, relayer: await stage.account(), stranger: puppet };
    }

    it("lands, though a stranger has sent one of the batch first", async () => {
      const { request, batch, stored, relayer, stranger } = await batchOfThree();
      await stranger.relayCommitments(request, [batch[1]]);
      await relayer.relayCommitments(request, batch);
      expect(await stored()).to.deep.equal([true, true, true]);
      expect((await relayer.relayCommitments(request, [batch[1]])).from).to.equal(stranger.address);
    });

    it("lands, though a stranger gets one in between the estimate and the block", async () => {
      const { request, batch, stored, relayer, stranger } = await batchOfThree();
      relayer.proxy.faults.eth_sendRawTransaction = async () => {
        relayer.proxy.faults = {};
        await stranger.relayCommitments(request, [batch[0]]);
      };
      await relayer.relayCommitments(request, batch);
      expect(await stored()).to.deep.equal([true, true, true]);
    });

    it("is sent once, though its caller asks again before it is mined", async () => {
      const { request, batch, relayer } = await batchOfThree();
      await Promise.all([0, 1].map(() => relayer.relayCommitments(request, batch)));
      expect(await stage.provider.getTransactionCount(relayer.address)).to.equal(1);
    });

    it("lands beside that of an account whose delegated code takes no signature", async () => {
      const { request, batch, stored, relayer } = await batchOfThree();
      await stage.provider.send("hardhat_setCode", [
        batch[0].worker,
        `0xef0100${stage.location.oracle.slice(2)}`,
      ]);
      await relayer.relayCommitments(request, batch);
      expect(await stored()).to.deep.equal([false, true, true]);
      await expectFailure(relayer.relayCommitments(request, [batch[0]]), zkti.JobError, /signature/i);
    });
  });
});

describe("nodes that are offered a long sheet", () => {
  const stage = useStage(SHARDED);
  // Sixteen tasks to a proof of a delivery.
  const LONG = { taskCount: 42 * 16, tolerance: 1n };

  it("a worker asks for more time and a deposit, the more proofs a delivery takes", async () => {
    const puppet = await stage.puppet();
    const worker = await stage.worker(puppet, {
      answerer: async ({ terms }) => Array(terms.taskCount).fill(1n),
    });
    async function verdictOn(terms) {
      const request = await stage.ask(puppet, [worker], terms);
      await puppet.accept(request);
      return soon("its decision", () =>
        worker.seen.find(({ id, detail }) => id === request.id && !/measuring/.test(detail)),
      );
    }
    const tight = { windows: windows({ objection: 600 }) };
    expect((await verdictOn({ ...LONG, ...tight, taskCount: 16 })).event).to.equal("committed");
    expect((await verdictOn({ ...LONG, ...tight, deposit: parseEther("1") })).detail).to.match(
      /objection window .* for further proofs/,
    );
    const roomy = { ...LONG, windows: windows({ objection: 5 * HOUR }) };
    const deposit = parseEther(
      /42 proofs, so the deposit must be ([\d.]+) ether/.exec((await verdictOn(roomy)).detail)[1],
    );
    expect((await verdictOn({ ...roomy, deposit })).event).to.equal("committed");
  });

  it("a worker splits its shards by the chain's own estimates and blocks", async () => {
    const [puppet, worker, taskCount] = [await stage.puppet(), await stage.account(), 8 * 16];
    const request = await stage.ask(puppet, [worker], { ...LONG, taskCount });
    await puppet.accept(request);
    const { opening, signed } = await zkti.signCommitment(worker, request, Array(taskCount).fill(1n));
    await worker.commit(request, signed.commitment);
    await puppet.nameAbsent(request, [worker.address]);
    const proven = await zkti.proveObjection(worker, request, opening, stage.keyring.delivery);
    const { gasLimit } = await stage.provider.getBlock("latest");
    // Eight shards take more than one such block.
    await stage.provider.send("evm_setBlockGasLimit", [toQuantity(2_000_000)]);
    await stage.mine();
    await zkti
      .sendObjection(worker, request, proven)
      .finally(() => stage.provider.send("evm_setBlockGasLimit", [toQuantity(gasLimit)]));
    expect((await stage.client.seat(request.id, worker.address)).delivered).to.equal(true);
  });

  it("an aggregator takes on none whose shards its endpoints could not find in time", async () => {
    const [aggregator, idle] = [await stage.aggregator(), await stage.party()];
    aggregator.account.proxy.faults.eth_getLogs = async ([{ fromBlock, toBlock }]) => {
      if (toBlock - fromBlock >= 10) return rpcError(-32005, "The range is too wide");
      await new Promise((resolve) => setTimeout(resolve, 50));
    };
    const request = await stage.ask(aggregator, [idle], {
      tolerance: 1n,
      windows: windows({ commit: 6 * DAY, settle: 600 }),
    });
    const { detail } = await soon("its decision", () =>
      aggregator.seen.find(({ id, detail }) => id === request.id && !/measuring/.test(detail)),
    );
    expect(detail).to.match(/reading its workers' shards could take/);
  });
});
