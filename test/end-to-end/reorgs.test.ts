import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { Aggregator } from "../../oracle-node/aggregator/aggregator.js";
import { InputError } from "../../oracle-node/common/errors.js";
import { handOpening } from "../../oracle-node/handover/hand.js";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { openingMessage, sign } from "../../oracle-node/protocol/messages.js";
import { Worker } from "../../oracle-node/worker/worker.js";
import { expectFailure, until } from "../support/expect.js";
import { SHARDED } from "../support/jobs.js";
import { BOND, FEE, POLICY, prover, REWARD, record, useNetwork } from "../support/network.js";

const GOOD = [1, 0, 1, 1];

describe("the services on a chain that misbehaves", () => {
  const net = useNetwork();
  const pair = async () => [await net.worker(GOOD), await net.worker(GOOD)];
  const settlements = ({ id }) => net.client.oracle.queryFilter(net.client.oracle.filters.Settled(id));

  /** Marks this point. The function that it gives replaces all that follows with a longer chain of empty blocks. */
  async function fork() {
    const snapshot = await net.provider.send("evm_snapshot", []);
    return async () => {
      await net.provider.send("evm_revert", [snapshot]);
      for (let i = 0; i < 30; i++) await net.provider.send("evm_mine", []);
    };
  }

  it("forgets a request that a reorg drops, and serves the one that is mined in its place under another id", async () => {
    const workers = await pair();
    const reorg = await fork();
    const dropped = await net.ask(workers, {}, await net.newAccount());
    await net.reach(dropped, "settled");
    await reorg();
    const replacement = await net.ask(workers, { taskCount: 4, reward: REWARD + 2n });
    await net.reach(replacement, "settled");
    expect(net.aggregator.watcher.follower.has(dropped.id)).to.equal(false);
    expect(await net.paid(replacement, workers[0])).to.equal(REWARD / 2n + 1n + BOND);
  });

  it("sends a commitment again that a reorg drops", async () => {
    const [late, idle] = [await net.worker(GOOD), await net.newAccount()];
    await late.stop();
    const request = await net.ask([late, idle]);
    await net.reach(request, "committing");
    const reorg = await fork();
    const worker = await startWorker(await net.newAccount(late.account.wallet));
    const committed = () =>
      until(
        "the commitment",
        async () => (await net.client.seat(request.id, late.account.address)).commitment,
      );
    const first = await committed();
    await reorg();
    expect(await committed()).to.equal(first);
    await worker.stop();
  });

  it("settles and pays again when a reorg drops the settlement, though all were done with the request", async () => {
    const [worker, manual] = [await net.worker(GOOD), await net.newAccount()];
    const request = await net.ask([worker, manual]);
    await net.reach(request, "committing");
    const opening = await net.commitAs(manual, request, GOOD);
    await net.reach(request, "settling");
    const reorg = await fork();
    await handOpening(manual, net.url, request.id, opening);
    await until("all to be done", () =>
      [net.aggregator, worker].every(({ watcher }) => watcher.follower.unfinishedIds().length === 0),
    );
    await reorg();
    await net.reach(request, "settled");
    expect([await net.paid(request, worker), await net.paid(request, net.aggregator)]).to.deep.equal([
      REWARD / 2n + BOND,
      REWARD + FEE,
    ]);
    expect(await settlements(request)).to.have.length(1);
  });

  it("proves over the opening of the commitment that stands, when a reorg has let a worker commit anew", async () => {
    const [fickle, slow] = [await net.newAccount(), await net.newAccount()];
    const request = await net.ask([fickle, slow]);
    await net.reach(request, "committing");
    const opening = await net.commitAs(slow, request, GOOD);
    const reorg = await fork();
    await handOpening(fickle, net.url, request.id, await net.commitAs(fickle, request, [0, 1, 0, 0]));
    await reorg();
    // An account of its own, since the first would send the dropped transaction again.
    const again = await net.newAccount(fickle.wallet);
    await handOpening(again, net.url, request.id, await net.commitAs(again, request, GOOD));
    await handOpening(slow, net.url, request.id, opening);
    await net.reach(request, "settled");
    expect(await net.client.seat(request.id, fickle.address)).to.include({ agreement: 40_000, named: false });
  });

  async function startWorker(account) {
    const worker = new Worker(account, {
      aggregators: { [net.aggregator.account.address.toLowerCase()]: net.url },
      circuits: [{ id: net.circuitId, delivery: net.keyring.delivery }],
      queries: new Map([["q", async () => GOOD.map(BigInt)]]),
      prover,
    });
    await worker.start();
    return worker;
  }

  it("has a worker reveal nothing until the end of the commit phase is confirmed", async () => {
    const careful = await startWorker(
      new OracleAccount(net.client, await fundedWallet(net.provider), { pollMs: 20, confirmations: 3 }),
    );
    const received = record(net.aggregator, "received");
    const request = await net.ask([careful], { quorum: 1 });
    await net.reach(request, "committing");
    for (let i = 0; i < 2; i++) await net.provider.send("evm_mine", []);
    await net.reach(request, "settling");
    for (let i = 0; i < 3; i++) {
      const block = await net.provider.getBlockNumber();
      await until("the worker to see the block", () => careful.watcher.head?.latest === block);
      await sleep(150);
      expect(received).to.deep.equal([]);
      await net.provider.send("evm_mine", []);
    }
    await net.reach(request, "settled");
    await careful.stop();
  });

  it("has a worker decline an objection window that would pass while it waits for confirmations", async () => {
    const careful = await startWorker(
      new OracleAccount(net.client, await fundedWallet(net.provider), { pollMs: 20, confirmations: 2 }),
    );
    const declined = record(careful, "declined");
    await net.aggregator.stop();
    await net.ask([careful], {
      quorum: 1,
      windows: { accept: 3600, commit: 3600, settle: 3600, objection: 900 },
    });
    for (let i = 0; i < 2; i++) await net.pass(200);
    expect((await until("the refusal", () => declined[0]))[1]).to.match(
      /minObjectionSeconds, with the wait for confirmations/,
    );
    await careful.stop();
  });

  it("has the aggregator name nobody who is still waiting for confirmations", async () => {
    const [careful, silent] = [await net.restart({ confirmations: 2 }), await net.newAccount()];
    const named = record(careful, "named");
    await careful.start();
    const request = await net.ask([silent], { quorum: 1 });
    for (let i = 0; i < 2; i++) await net.pass(1);
    await net.reach(request, "committing");
    await net.commitAs(silent, request, GOOD);
    for (let i = 0; i < 2; i++) {
      await net.pass(200);
      await sleep(300);
      expect(named).to.deep.equal([]);
    }
    await net.pass(1);
    await net.reach(request, "objecting");
  });

  it("lets neither a request that fails on every try nor one with a broken query hold up a later one", async () => {
    const workers = await pair();
    const { account } = net.aggregator;
    const accept = account.accept.bind(account);
    account.accept = (request, deadline) =>
      request.terms.fee === 1n ? Promise.reject(new Error("Stuck.")) : accept(request, deadline);
    const stuck = await net.ask(workers, { fee: 1n });
    const call = await net.client.oracle.request.populateTransaction(
      { ...stuck.terms, query: "~~~~", fee: FEE },
      { value: REWARD + FEE },
    );
    await net.requester.sender.send("not UTF-8", {
      ...call,
      data: call.data.replace("7e7e7e7e", "fffefdfc"),
    });
    await net.reach(await net.ask(workers), "settled");
    expect((await net.client.status(stuck.id)).phase).to.equal("requested");
  });

  it("settles once when two processes run the same aggregator", async () => {
    const twin = new Aggregator(await net.newAccount(net.aggregator.account.wallet), {
      keyrings: [net.keyring],
      prover,
      policy: POLICY,
    });
    await twin.start();
    const manual = await net.newAccount();
    const request = await net.ask([manual], { quorum: 1 });
    await net.reach(request, "committing");
    const opening = await net.commitAs(manual, request, GOOD);
    const signature = await sign(
      manual.wallet,
      openingMessage(net.client, request.id, manual.address, opening),
    );
    const both = [twin, net.aggregator];
    await until("both to see it", () => both.every(({ watcher }) => watcher.follower.has(request.id)));
    expect(
      await Promise.all(
        both.map((each) =>
          each.receiveOpening(request.id, { ...opening, worker: manual.address, signature }),
        ),
      ),
    ).to.deep.equal(["stored", "stored"]);
    await until("both to be done", () =>
      both.every(({ watcher }) => watcher.follower.unfinishedIds().length === 0),
    );
    expect([(await settlements(request)).length, await net.paid(request, twin)]).to.deep.equal([
      1,
      REWARD + FEE,
    ]);
    await twin.stop();
  });

  it("refuses to start with a key that does not match the deployed verifier", async () => {
    const [other, account] = [await developmentKeyring(SHARDED), await net.newAccount()];
    const aggregator = new Aggregator(account, {
      keyrings: [{ ...net.keyring, inference: other.inference }],
      prover,
    });
    await expectFailure(aggregator.start(), InputError, /No deployed verifier matches the keys/);
    const worker = new Worker(account, {
      aggregators: {},
      queries: new Map(),
      circuits: [{ id: net.circuitId, delivery: other.delivery }],
      prover,
    });
    await expectFailure(worker.start(), InputError, /delivery key does not match/);
  });
});
