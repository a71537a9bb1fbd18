// `zkti status` and `zkti withdraw`, around real nodes. Each test goes on from the state that the last one left.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect } from "chai";
import { parseEther, toQuantity, Wallet, ZeroAddress } from "ethers";
import { parse, stringify } from "yaml";
import { openDatabase } from "../../oracle-node/storage/database.js";
import { RequestStore } from "../../oracle-node/storage/requests.js";
import { expectExit, zkti, zktiJson } from "../support/cli.js";
import { until } from "../support/expect.js";
import { SMALL } from "../support/jobs.js";
import { ROOT, withAnvil } from "../support/needs.js";
import { faultyProxy, rpcError, startAnvil } from "../support/servers.js";
import { tempDir, tempFile } from "../support/temp.js";
import { deployOddToken } from "../support/token.js";
import { startCluster } from "./cluster.js";

const [REWARD, FEE, BOND] = ["0.1", "0.01", "0.005"].map(parseEther);

withAnvil("an operator's commands", () => {
  let chain;
  let net;
  let aggregator;
  let worker;
  let requester;
  let account;

  before(async () => {
    chain = await startAnvil();
    net = await startCluster(chain.url, SMALL);
    account = await net.account();
    aggregator = await net.role("aggregator", {
      countGas: true,
      aggregator: { port: net.port, policy: { secondsPerProof: 0 } },
    });
    worker = await net.role("worker", {
      worker: {
        aggregators: { [aggregator.address]: net.url },
        queries: { q: { source: "file", path: tempFile("0,1\n") } },
        policy: { secondsPerProof: 0 },
      },
    });
    requester = await roleOf(account, {
      requester: { aggregator: aggregator.address, aggregatorUrl: net.url },
    });
    await Promise.all([aggregator.ready(), worker.ready()]);
  });
  after(() => net.close().then(() => chain.close()));

  const roleOf = ({ wallet }, settings) =>
    net.role("request", settings, { ZKTI_PRIVATE_KEY: wallet.privateKey });
  const changed = (role, settings) => ({
    ...role,
    config: tempFile(
      stringify({ ...parse(readFileSync(role.config, "utf8")), ...settings }),
      `${Math.random()}.yaml`,
      net.folder,
    ),
  });
  const run = (command, role, ...flags) => zkti([command, "--config", role.config, ...flags], role);
  const withdraw = (role, ...flags) => zktiJson(["withdraw", "--config", role.config, ...flags], role);

  async function status(role) {
    const { stdout, stderr, code } = await run("status", role, "--json");
    expect(stdout, stderr).not.to.equal("");
    const found = JSON.parse(stdout);
    expect(code).to.equal(found.problems.length > 0 ? 1 : 0);
    return { ...found, ether: found.funds[0], said: found.problems.join("\n") };
  }

  async function ask(workers, changes, from = account) {
    return from.request({
      ...{ aggregator: aggregator.address, circuitId: net.record.circuits[0].id, query: "q", taskCount: 1 },
      ...{ quorum: 1, reward: REWARD, fee: FEE, bond: BOND },
      panel: await from.registerPanel(workers.map(({ address }) => ({ worker: address }))),
      ...changes,
    });
  }

  /** Requests that owe their requester a refund. */
  async function refunds(from, ...changes) {
    const requests = [];
    for (const each of changes) {
      requests.push(await ask([from], { aggregator: from.address, fee: 0n, ...each }, from));
      await from.cancel(requests.at(-1).id);
    }
    return requests;
  }

  describe("status", () => {
    it("shows each role what it has locked and why a request was declined, and then what it has earned", async () => {
      const [taken, declined] = [
        await ask([worker, account]),
        await ask([worker], { bond: 20n * BOND, callbackGas: 600_000 }),
      ];
      await until("the commitment", async () => (await net.client.seat(taken.id, worker.address)).commitment);
      await Promise.all([aggregator, worker].map(({ process }) => process.printed(/declined a request/)));
      const [a, w, r] = await Promise.all([aggregator, worker, requester].map(status));
      expect([a, w, r].map(({ role, said }) => [role, said])).to.deep.equal([
        ["aggregator", ""],
        ["worker", ""],
        ["requester", ""],
      ]);
      expect([a.ether.stakes, w.ether.bonds, r.ether.escrow]).to.deep.equal(
        [REWARD, BOND, 2n * (REWARD + FEE)].map(String),
      );
      const row = ({ requests }, { id }) => requests.find(({ requestId }) => requestId === id);
      const { deadline } = await net.client.status(taken.id);
      expect(row(w, taken)).to.include({ phase: "committing", deadline, refusal: null });
      expect(row(a, declined).refusal.reason).to.match(/above maxCallbackGas/);
      expect(row(w, declined).refusal.reason).to.match(/above maxBond/);

      await net.pass(3600);
      await until("both payments", async () => (await net.events("Paid", taken.id)).length === 2);
      expect((await status(aggregator)).ether).to.include({ stakes: "0", owed: "0", earned: String(FEE) });
      expect((await run("status", worker)).stdout).to.match(
        /Earned +0\.1 ETH.*where the oracle begins.*No problem/s,
      );
      expect((await status(requester)).ether).to.include({
        escrow: "0",
        owed: String(REWARD + FEE),
        earned: "0",
      });
    });

    it("names each endpoint that is down, behind or on another chain, and still reads the good one", async () => {
      const [down, behind, other] = await Promise.all([0, 1, 2].map(() => faultyProxy(chain.url)));
      await down.close();
      behind.faults.eth_getBlockByNumber = (_, forward) => forward(["0x1", false]);
      other.faults.eth_chainId = () => ({ result: "0x5" });
      const { said, ether } = await status(
        changed(worker, { rpc: [down.url, behind.url, other.url, chain.url] }),
      );
      expect(said).to.match(
        /^RPC endpoint 1: .*ECONNREFUSED.*\n.* 2: it is behind.*\n.* 3: it serves chain 5.*$/,
      );
      expect(ether.earned).to.equal(String(REWARD));

      other.faults = { eth_chainId: other.faults.eth_chainId };
      other.faults.eth_getBlockByNumber = async (_, forward) => ({
        result: { ...(await forward()).result, timestamp: "0x1" },
      });
      const deployment = tempFile(JSON.stringify({ ...net.record, chainId: 5 }));
      expect((await status(changed(requester, { rpc: [other.url], deployment }))).said).to.match(
        /newest block .* minutes old/,
      );
      await Promise.all([behind.close(), other.close()]);
    });

    it("names what is wrong with a new node's set-up, and makes no database", async () => {
      const stranger = Wallet.createRandom().address;
      const role = await net.role("worker", {
        maxFeePerGas: 500,
        circuits: [{ development: { ...SMALL, tasks: 9 } }, { development: { tasks: 4, workers: 4 } }],
        worker: { aggregators: { [stranger]: net.url }, queries: {} },
      });
      await net.provider.send("hardhat_setBalance", [role.address, "0x0"]);
      const { said } = await status(role);
      for (const pattern of [
        /Entry 1 of "circuits" .*9 tasks.* not in the deployment/,
        /Entry 2 of "circuits": .*neither "classes"/,
        /runs under another key/,
        /published no encryption key/,
        /maxFeePerGas is 0.0000005 gwei, so nothing can be mined/,
        /is empty. Send it ether/,
      ])
        expect(said).to.match(pattern);
      expect(existsSync(role.database)).to.equal(false);

      const unknown = await net.role("aggregator", {});
      await net.provider.send("hardhat_setBalance", [unknown.address, "0x1"]);
      expect((await status(unknown)).said).to.match(
        /no encryption key.*is short.*and none since block \d+ names/s,
      );
    });

    it("names a database of another wallet or role, and the requests that a node has not seen", async () => {
      expect((await status(changed(worker, { database: aggregator.database }))).said).to.match(
        /belongs to the aggregator .* Use that wallet/,
      );
      const database = join(tempDir(), "node.sqlite");
      const held = openDatabase(
        database,
        `aggregator ${worker.address} of oracle ${net.record.oracle} on chain 31337`,
      );
      new RequestStore(held).addCheckpoint(
        { block: 9, hash: "0x", requests: 3 },
        { first: 1, last: 3, fromBlock: 2, toBlock: 9, unreadTo: 9 },
      );
      expect((await status(changed(worker, { database }))).said).to.match(
        /for another role.*\n.*has not seen 3 requests/,
      );
      held.close();
    });

    it("reads a released database as it is, with no wallet and no chain", async () => {
      const database = join(tempDir(), "node.sqlite");
      const old = new DatabaseSync(database);
      old.exec(readFileSync(`${ROOT}test/end-to-end/stable/database.sql`, "utf8"));
      old.exec("UPDATE requests SET done_block = NULL");
      old
        .prepare("UPDATE owner SET name = ?")
        .run(`worker ${worker.address} of oracle ${net.record.oracle} on chain 31337`);
      const { id } = old.prepare("SELECT id FROM requests").get();
      old.close();
      const [bytes, down] = [readFileSync(database), await faultyProxy(chain.url)];
      await down.close();
      const { requests, said } = await status({
        ...changed(worker, { database, rpc: [down.url] }),
        env: { ZKTI_PRIVATE_KEY: "" },
      });
      expect(requests.map(({ requestId, phase }) => [requestId, phase])).to.deep.equal([[id, null]]);
      expect(said).to.match(/^Could not load the wallet. Set ZKTI_PRIVATE_KEY.*\nRPC endpoint 1.*$/);
      expect([readFileSync(database).equals(bytes), existsSync(`${database}.lock`)]).to.deep.equal([
        true,
        false,
      ]);
    });

    it("shows a transaction that a running node cannot get mined", async () => {
      aggregator.proxy.faults.eth_sendRawTransaction = () => ({ http: 502 });
      const { id } = await ask([account]);
      await aggregator.process.printed(/a broadcast was refused/);
      const { pending } = await status(aggregator);
      aggregator.proxy.faults = {};
      expect(pending.map(({ purpose }) => purpose)).to.deep.equal([`accepting request ${id}`]);
      await net.reach(id, "committing");
    });
  });

  describe("request make", () => {
    it("makes no request whose terms are too poor at today's price of gas, but only warns of a lack of room", async () => {
      const make = [
        "request",
        "make",
        "--config",
        requester.config,
        "--query",
        "other",
        "--workers",
        account.address,
      ];
      await expectExit(
        1,
        /would not accept.*today's price of gas/,
        [...make, "--reward", "0.1 ether"],
        requester,
      );
      const balance = await net.provider.getBalance(aggregator.address);
      await net.provider.send("hardhat_setBalance", [aggregator.address, toQuantity(parseEther("0.5"))]);
      const dear = ["--reward", "1 ether", "--fee", "0.01 ether", "--bond", "0.01 ether"];
      await expectExit(
        0,
        /warning: the aggregator cannot accept it yet: .* needs/,
        [...make, ...dear],
        requester,
      );
      await aggregator.process.printed(/has to wait/);
      expect((await status(aggregator)).said).to.match(/is short: 1 request must wait for funds/);
      await aggregator.process.stop();
      await net.provider.send("hardhat_setBalance", [aggregator.address, toQuantity(balance)]);
    });
  });

  describe("withdraw", () => {
    it("collects in every role with no ids, to another address, and then finds nothing", async () => {
      const own = await net.account();
      await own.addEncryptionKey(await net.client.encryptionKey(aggregator.address, 0), 0);
      const [asked] = await refunds(own, {});
      const served = await ask([account], { aggregator: own.address });
      await own.accept(served);
      const other = await net.account();
      await other.addEncryptionKey(await net.client.encryptionKey(aggregator.address, 0), 0);
      const answered = await ask([own], { aggregator: other.address });
      await other.accept(answered);
      await own.commit(answered, 5n);
      await net.pass(7200);

      const [role, to] = [await roleOf(own, {}), Wallet.createRandom().address];
      expect((await status(role)).ether).to.include({
        owed: String(3n * REWARD + BOND),
        earned: String(REWARD),
      });
      expect((await status(await roleOf(other, {}))).ether).to.include({ lost: String(REWARD), earned: "0" });
      const { paid, transactions } = await withdraw(role, "--to", to.toLowerCase());
      expect(paid.map(({ requestId }) => requestId)).to.have.members([asked.id, served.id, answered.id]);
      expect([transactions.length, await net.provider.getBalance(to)]).to.deep.equal([1, 3n * REWARD + BOND]);
      expect(await withdraw(role)).to.deep.include({ paid: [], transactions: [], failed: [] });
    });

    it("is not held up by a token that refuses to pay, and halves a batch that does not fit", async () => {
      const own = await net.account();
      const token = await deployOddToken(own.wallet);
      await (await token.mint(own.address, 500n)).wait();
      await refunds(own, {}, {}, {}, { token: token.target, reward: 500n });
      await (await token.setBlocked(own.address, true)).wait();
      const role = await roleOf(own, {});
      role.proxy.faults.eth_estimateGas = role.proxy.faults.eth_call = ([{ data }]) => {
        const call = net.client.oracle.interface.parseTransaction({ data });
        return call?.name === "withdraw" && call.args[0].length > 2
          ? rpcError(-32000, "out of gas")
          : undefined;
      };
      const { code, stdout } = await run("withdraw", role, "--json");
      const { paid, failed, transactions } = JSON.parse(stdout);
      expect([code, transactions.length, paid.map(({ token }) => token)]).to.deep.equal([
        1,
        2,
        Array(3).fill(ZeroAddress),
      ]);
      expect(failed.flatMap(({ owed }) => owed.map(({ amount }) => amount))).to.deep.equal(["500"]);

      await (await token.setBlocked(own.address, false)).wait();
      expect((await run("withdraw", role)).stdout).to.include(`500 units of token ${token.target}`);
    });

    for (const [how, reply] of Object.entries({
      "an error": () => rpcError(4444, "pruned history unavailable"),
      "no logs": (filter, forward, kept) =>
        Number(filter.toBlock) < kept
          ? { result: [] }
          : forward([{ ...filter, fromBlock: toQuantity(kept) }]),
    })) {
      it(`takes what it can find and says so, where pruned blocks give ${how}`, async () => {
        const own = await net.account();
        const [, { id, block }] = await refunds(own, {}, {});
        const role = await roleOf(own, {});
        role.proxy.faults.eth_getLogs = ([filter], forward) =>
          Number(filter.fromBlock) < block ? reply(filter, forward, block) : undefined;
        const { code, stdout, stderr } = await run("withdraw", role, "--json");
        expect(stderr).to.match(
          new RegExp(`warning: older requests may owe more. .*from block ${block}\\. .*pruned`),
        );
        expect([code, JSON.parse(stdout).paid.map(({ requestId }) => requestId)]).to.deep.equal([0, [id]]);
      });
    }

    it("sends again if the wallet's node takes its nonce", async () => {
      const own = await net.account();
      const [first, second] = await refunds(own, {}, {});
      const role = await roleOf(own, {});
      role.proxy.faults.eth_sendRawTransaction = async () => {
        role.proxy.faults = {};
        await own.withdraw([first.id]);
      };
      expect((await withdraw(role)).paid.map(({ requestId }) => requestId)).to.deep.equal([second.id]);
    });

    it("finds in a node's database what no log shows, while status keeps to its bound", async () => {
      aggregator.proxy.faults.eth_getLogs = () => ({ result: [] });
      expect((await withdraw(aggregator)).paid.map(({ amount }) => amount)).to.deep.equal([String(REWARD)]);

      await net.provider.send("hardhat_mine", [toQuantity(400)]);
      worker.proxy.faults.eth_getLogs = ([{ fromBlock, toBlock }]) =>
        toBlock - fromBlock >= 10 ? rpcError(-32005, "range too wide") : undefined;
      await worker.process.stop();
      worker.proxy.calls.length = 0;
      expect((await status(worker)).searched.shortfall).to.match(/too many queries/);
      expect(worker.proxy.calls).to.have.length.below(100);
    });
  });
});
