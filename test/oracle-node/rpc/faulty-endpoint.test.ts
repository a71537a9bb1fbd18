import { join } from "node:path";
import { expect } from "chai";
import { Transaction, toQuantity } from "ethers";
import { pino } from "pino";
import { ANYONE } from "../../../oracle-node/abi/request.js";
import { InputError, JobError } from "../../../oracle-node/common/errors.js";
import { installCircuit, installOracle, mockRegistration } from "../../../oracle-node/deployment/install.js";
import { RequestFollower } from "../../../oracle-node/following/follower.js";
import { RequestWatcher } from "../../../oracle-node/following/watcher.js";
import { serveChain } from "../../../oracle-node/local/chain.js";
import { fundedWallet } from "../../../oracle-node/local/wallets.js";
import { OracleAccount } from "../../../oracle-node/oracle/account.js";
import { OracleClient } from "../../../oracle-node/oracle/client.js";
import { pageLogs } from "../../../oracle-node/rpc/logs.js";
import { FailoverProvider } from "../../../oracle-node/rpc/provider.js";
import { openDatabase } from "../../../oracle-node/storage/database.js";
import { replyAsOf } from "../../../scripts/bench/lagging.js";
import { expectFailure, until } from "../../support/expect.js";
import { SMALL } from "../../support/jobs.js";
import { faultyProxy, rpcError } from "../../support/servers.js";
import { tempDir } from "../../support/temp.js";

describe("chain access through a faulty endpoint", () => {
  let chain;
  let direct;
  let proxy;
  let client;
  const requests = [];
  const mine = (blocks = 1) => direct.send("hardhat_mine", [toQuantity(blocks)]);

  before(async () => {
    chain = await serveChain(0);
    direct = new FailoverProvider([chain.url], 31337);
    await direct.send("evm_setIntervalMining", [0]);
    proxy = await faultyProxy(chain.url);
    const wallet = await fundedWallet(direct);
    client = await OracleClient.connect(
      new FailoverProvider([proxy.url], 31337),
      await installOracle(wallet).then((installed) => ({
        ...installed,
        oracle: installed.oracle.toLowerCase(),
      })),
    );
    const terms = {
      aggregator: wallet.address,
      circuitId: await installCircuit(wallet, client.registry, await mockRegistration(wallet, SMALL)),
      taskCount: 1,
      panel: ANYONE,
      bond: 1n,
      quorum: 1,
      reward: 1n,
    };
    const requester = new OracleAccount(client, wallet, { pollMs: 10 });
    for (let i = 0; i < 3; i++) {
      requests.push((await requester.request(terms)).id);
      await mine(20);
    }
  });
  afterEach(() => {
    proxy.faults = {};
  });
  after(() => Promise.all([proxy.close(), chain.close()]));

  describe("failover", () => {
    for (const [what, fault] of [
      ["answers 502", () => ({ http: 502 })],
      ["limits our rate", () => ({ http: 429 })],
      ["sends a page", () => ({ http: 200 })],
      ["hangs", () => new Promise(() => {})],
    ]) {
      it(`moves on from an endpoint that ${what}, and stays there`, async () => {
        const provider = new FailoverProvider([proxy.url, chain.url], 31337, {
          timeoutMs: what === "hangs" ? 3000 : 60_000,
        });
        proxy.faults.any = fault;
        const head = await provider.getBlockNumber();
        proxy.calls.length = 0;
        expect([await provider.getBlockNumber(), proxy.calls]).to.deep.equal([head, []]);
      });
    }

    it("takes fees from its own endpoints alone, on a chain for which ethers knows a gas station", async () => {
      expect((await new FailoverProvider([proxy.url], 137).getNetwork()).plugins).to.deep.equal([]);
    });

    it("waits out a rate limit before it asks an endpoint that is behind", async () => {
      const stale = await faultyProxy(chain.url);
      stale.faults.any = (params, forward, { method }) => replyAsOf(1, method, params, forward);
      const provider = new FailoverProvider([proxy.url, stale.url], 31337, { pollMs: 60_000 });
      await provider.getBlockNumber();
      await provider.survey();
      const limits = [{ http: 429 }];
      proxy.faults.eth_blockNumber = () => limits.pop();
      expect(await provider.getBlockNumber().finally(stale.close)).to.be.above(1);
    });

    it("hides credentials, but leaves whole the words that hold a short one", async () => {
      proxy.faults.eth_blockNumber = (_, __, { headers }) =>
        rpcError(-32000, `never for ever, ${headers.authorization}`);
      const provider = new FailoverProvider([proxy.url.replace("//", "//ever:password@")], 31337);
      await expectFailure(provider.getBlockNumber(), JobError, /: never for …, Basic …\.$/);
    });

    it("never uses an endpoint of the wrong chain, and never quotes a URL", async () => {
      proxy.faults = {
        eth_chainId: () => ({ result: "0x1" }),
        eth_blockNumber: () => ({ result: "0xffffff" }),
      };
      expect(await new FailoverProvider([proxy.url, chain.url], 31337).getBlockNumber()).to.be.below(1000);
      const error = await expectFailure(
        new FailoverProvider([`${proxy.url}/SECRET`], 31337).getBlockNumber(),
        InputError,
        /endpoint 1: it serves chain 1, not 31337/,
      );
      expect(error.message).not.to.include("SECRET");
    });
  });

  describe("the follower", () => {
    const follower = (database = openDatabase(":memory:", "test")) =>
      new RequestFollower(client, database, () => true, 1);
    async function catchUp(each) {
      await each.count(await direct.getBlockNumber(), "checkpoint");
      while (await each.gaps.readSome());
    }

    for (const code of [-32000, -32002, -32003, -32005, -32602, -32614]) {
      it(`gets every log when wide ranges are refused with ${code}, though the suggested range fails too`, async () => {
        proxy.faults.eth_getLogs = ([{ fromBlock, toBlock }]) =>
          toBlock - fromBlock >= 5
            ? rpcError(code, `Try [${fromBlock}, ${toQuantity(Number(fromBlock) + 30)}]`)
            : undefined;
        const reader = follower();
        await catchUp(reader);
        expect(reader.unfinishedIds()).to.deep.equal(requests);
      });
    }

    it("gets every log when the reply for a wide range never comes whole, and gives up at once on a dead endpoint", async () => {
      proxy.faults.eth_getLogs = ([{ fromBlock, toBlock }]) =>
        toBlock - fromBlock >= 5 ? { http: 504 } : undefined;
      const reader = follower();
      await catchUp(reader);
      expect(reader.unfinishedIds()).to.deep.equal(requests);

      proxy.faults = { any: () => ({ http: 504 }) };
      proxy.calls.length = 0;
      await expectFailure(
        pageLogs(client.provider, { address: client.address }, 0, 9999).next(),
        JobError,
        /HTTP 504/,
      );
      expect(proxy.calls).to.deep.equal(["eth_getLogs", "eth_blockNumber"]);
    });

    for (const [what, keep] of [
      ["missing", () => []],
      ["cut short", (logs) => logs.slice(0, -1)],
      ["missing in the middle", (logs) => logs.toSpliced(1, 1)],
    ]) {
      it(`looks again for logs that are ${what}`, async () => {
        const reader = follower();
        proxy.faults.eth_getLogs = async (_, forward) => ({ result: keep((await forward()).result) });
        const answer = proxy.faults.eth_getLogs;
        proxy.faults.eth_getLogs = async (...call) => {
          proxy.faults.eth_getLogs = () => ({ http: 504 });
          return answer(...call);
        };
        await catchUp(reader).catch(() => undefined);
        expect(reader.unfinishedIds()).not.to.deep.equal(requests);
        proxy.faults = {};
        await until("the gap to close", () => catchUp(reader).then(() => reader.store.gaps().length === 0));
        expect(reader.unfinishedIds()).to.deep.equal(requests);
      });
    }

    it("looks again for logs that were refused for a long time", async () => {
      let refusals = 0;
      proxy.faults.eth_getLogs = ([{ fromBlock, toBlock }]) => {
        if (refusals === 8) return undefined;
        if (fromBlock === toBlock) refusals++;
        return rpcError(-32603, "internal error");
      };
      const reader = follower();
      await until("the gap to close", () => catchUp(reader).then(() => reader.store.gaps().length === 0));
      expect([refusals, reader.unfinishedIds()]).to.deep.equal([8, requests]);
    });

    it("does not take pruned blocks for a limit on the width of a query", async () => {
      const provider = new FailoverProvider([proxy.url], 31337);
      const page = (from, to) =>
        pageLogs(provider, { address: client.address }, from, to, "newest first").next();
      proxy.faults.eth_getLogs = ([{ fromBlock }]) => (fromBlock < 10 ? rpcError(4444, "pruned") : undefined);
      await expectFailure(
        async () => {
          for (let to = 30; ; ) to = (await page(0, to)).value.fromBlock - 1;
        },
        JobError,
        /pruned/,
      );
      expect((await page(10, 60)).value).to.include({ fromBlock: 10, toBlock: 60 });
    });

    /** Gives the blocks of a request's first three steps, if each asks for a time that is past. */
    async function threeSteps(onStep = () => undefined) {
      const blocks = [];
      const step = async ({ id }, { latest }) => {
        if (id === requests[0]) blocks.push(latest);
        onStep();
        return { time: 0, block: 0 };
      };
      const patient = await OracleClient.connect(
        new FailoverProvider([proxy.url], 31337, { timeoutMs: 600_000 }),
        {
          oracle: client.address,
          fromBlock: client.fromBlock,
        },
      );
      const account = new OracleAccount(patient, await fundedWallet(direct), { pollMs: 10 });
      const watcher = new RequestWatcher(account, { concerns: () => true, step, chores: {}, forget() {} });
      watcher.start();
      await until("three steps", () => blocks.length >= 3);
      return { blocks, stopped: watcher.stop() };
    }

    it("steps a request once a block at most, though it asks for a time that is past", async () => {
      const { blocks, stopped } = await threeSteps();
      await stopped;
      expect(new Set(blocks).size).to.equal(blocks.length);
    });

    it("steps a request at its deadline while a query for logs hangs", async () => {
      const { promise: released, resolve: release } = Promise.withResolvers();
      let held = 0;
      const { stopped } = await threeSteps(() => {
        proxy.faults.eth_getLogs = () => {
          held++;
          return released;
        };
      });
      expect(held).to.equal(1);
      release();
      await stopped;
    });

    it("goes on from its stored cursor, and forgets nothing for an endpoint with an older head", async () => {
      const database = openDatabase(":memory:", "test");
      await catchUp(follower(database));
      proxy.calls.length = 0;
      const restarted = follower(database);
      await restarted.count(client.fromBlock + 5, "reorg");
      proxy.faults.eth_getBlockByNumber = () => ({ result: null });
      await expectFailure(catchUp(restarted), JobError, /does not have block/);
      expect(restarted.unfinishedIds()).to.deep.equal(requests);
      expect(proxy.calls).not.to.include("eth_getLogs");
    });
  });

  describe("the sender", () => {
    const TO = `0x${"77".repeat(20)}`;
    let wallet;
    let broadcasts;
    const account = (options) =>
      new OracleAccount(client, wallet, { pollMs: 10, log: pino({ enabled: false }), ...options });
    const send = ({ sender }, intent = "pay") => sender.send(intent, { to: TO, value: 1n });
    /** Records each broadcast, and lets `decide` refuse or swallow it. */
    function onBroadcast(decide) {
      proxy.faults.eth_sendRawTransaction = ([raw], forward) => {
        broadcasts.push(Transaction.from(raw));
        return decide(broadcasts.at(-1), forward);
      };
    }
    const swallow = ({ hash }) => ({ result: hash });
    const minedCount = () => direct.getTransactionCount(wallet.address);
    beforeEach(async () => {
      [wallet, broadcasts] = [await fundedWallet(direct), []];
    });

    it("gives transactions sent at once their own nonces, though the endpoint's nonce is stale", async () => {
      const sender = account();
      await send(sender, "first");
      proxy.faults.eth_getTransactionCount = () => ({ result: "0x0" });
      await Promise.all(["a", "b", "c"].map((intent) => send(sender, intent)));
      expect(await minedCount()).to.equal(4);
    });

    it("bumps both fees until it clears a replacement minimum above its own step", async () => {
      onBroadcast((transaction) => {
        const [first] = broadcasts;
        const clears = (fee) => transaction[fee] * 100n >= first[fee] * 150n;
        if (transaction.hash === first.hash) return swallow(transaction);
        return clears("maxFeePerGas") && clears("maxPriorityFeePerGas")
          ? undefined
          : rpcError(-32000, "replacement transaction underpriced");
      });
      await send(account({ bumpAfterMs: 20 }));
      expect([new Set(broadcasts.map(({ nonce }) => nonce)).size, await minedCount()]).to.deep.equal([1, 1]);
    });

    it("never bumps past its cap, and finds the first transaction mined after it was replaced", async () => {
      onBroadcast(swallow);
      const cap = ((await direct.getFeeData()).maxFeePerGas * 3n) / 2n;
      const sent = send(account({ bumpAfterMs: 20, maxFeePerGas: cap }));
      await until(
        "the cap",
        () => broadcasts.length > 3 && broadcasts.slice(-2).every(({ maxFeePerGas }) => maxFeePerGas === cap),
      );
      expect(broadcasts.every(({ maxFeePerGas }) => maxFeePerGas <= cap)).to.equal(true);
      await direct.broadcastTransaction(broadcasts[0].serialized);
      expect((await sent).hash).to.equal(broadcasts[0].hash);
    });

    for (const message of ["already known", "nonce too low"]) {
      it(`takes "${message}" for a transaction that got through as no failure, and sends it only once`, async () => {
        onBroadcast(async (_, forward) => forward().then(() => rpcError(-32000, message)));
        await send(account());
        expect(await minedCount()).to.equal(1);
      });
    }

    it("says so when another transaction took its nonce, and gets the next one through", async () => {
      const sender = account();
      onBroadcast(async () => {
        proxy.faults = {};
        await wallet.sendTransaction({ to: TO });
      });
      await expectFailure(send(sender), JobError, /Another transaction took nonce 0/);
      await send(sender);
      expect(await minedCount()).to.equal(2);
    });

    it("keeps a transaction whose refusal was an outage, and counts it against the balance meanwhile", async () => {
      onBroadcast(() => rpcError(-32603, "internal error"));
      const { sender, clock } = account({ bumpAfterMs: 20 });
      const value = (await direct.getBalance(wallet.address)) / 2n;
      const sent = sender.send("large", { to: TO, value });
      await until("the broadcast", () => broadcasts.length);
      const later = send({ sender });
      const fillers = () => broadcasts.filter(({ to }) => to === wallet.address).length;
      await until("a filler", () => fillers() > 1);
      expect(await sender.funds(await clock.read())).to.be.below(value);
      let isOver = false;
      onBroadcast((transaction) => {
        isOver ||= transaction.value === value;
        return isOver ? undefined : rpcError(-32603, "internal error");
      });
      await Promise.all([sent, later]);
      expect(await minedCount()).to.equal(2);
    });

    it("fills a nonce that someone else's transaction held and left", async () => {
      proxy.faults.eth_getTransactionCount = ([, tag]) => (tag === "pending" ? { result: "0x1" } : undefined);
      expect((await (await send(account({ bumpAfterMs: 20 }))).getTransaction()).nonce).to.equal(1);
    });

    it("takes up a transaction after a restart, and does not send a second", async () => {
      const databasePath = join(tempDir(), "node.sqlite");
      onBroadcast(swallow);
      const first = account({ databasePath });
      const stopped = expectFailure(send(first), JobError, /Stopped/);
      await until("the broadcast", () => broadcasts.length);
      await first.sender.stop();
      await stopped;
      await first.close();
      proxy.faults = {};
      expect([(await send(account({ databasePath }))).hash, await minedCount()]).to.deep.equal([
        broadcasts[0].hash,
        1,
      ]);
    });

    it("pays the market's price on a chain with no base fee, and never its cap for want of one", async () => {
      onBroadcast(() => undefined);
      proxy.faults.eth_getBlockByNumber = async (_, forward) => ({
        result: { ...(await forward()).result, baseFeePerGas: null },
      });
      proxy.faults.eth_gasPrice = () => rpcError(-32603, "Internal error");
      await expectFailure(send(account()), JobError, /no gas price/);
      proxy.faults.eth_gasPrice = () => ({ result: toQuantity(3n * 10n ** 9n) });
      await send(account());
      expect(broadcasts.at(0)).to.include({ type: 0, gasPrice: 3n * 10n ** 9n });
    });

    it("signs nothing that would revert or that it cannot pay for, and says why", async () => {
      onBroadcast(() => undefined);
      await expectFailure(account().cancel(requests[0]), JobError, /WrongCaller/);
      await expectFailure(account().withdraw([requests[0]]), JobError, /the request is requested/);
      await direct.send("hardhat_setBalance", [wallet.address, "0x10"]);
      await expectFailure(send(account()), JobError, /Send it more ether/);
      expect(broadcasts).to.deep.equal([]);
    });
  });
});
