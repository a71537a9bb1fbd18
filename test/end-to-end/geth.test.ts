// The real nodes on a real client, in real time, counting gas as they would on a public chain.
import { expect } from "chai";
import { hexlify, parseEther, toUtf8Bytes } from "ethers";
import { ZktiPriceFeed__factory } from "../../oracle-node/abi/generated/index.js";
import { completeTerms } from "../../oracle-node/abi/request.js";
import { Aggregator } from "../../oracle-node/aggregator/aggregator.js";
import { serveAggregator } from "../../oracle-node/aggregator/server.js";
import { deployOracle } from "../../oracle-node/deployment/deploy.js";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import { FailoverProvider } from "../../oracle-node/rpc/provider.js";
import { Worker } from "../../oracle-node/worker/worker.js";
import { until } from "../support/expect.js";
import { startGeth } from "../support/geth.js";
import { numericShape, SHARDED, SMALL } from "../support/jobs.js";
import { withGeth } from "../support/needs.js";
import { prover, record } from "../support/network.js";
import { tempDir } from "../support/temp.js";

const RULES = ["osaka", "amsterdam"];
const SHAPES = [SMALL, SHARDED, numericShape("crh", 2, 4, 32, 3)];
const MONEY = {
  reward: parseEther("0.1"),
  fee: parseEther("0.01"),
  bond: parseEther("0.01"),
  deposit: parseEther("0.002"),
};
const LONG = Array.from({ length: 17 }, (_, task) => BigInt(1000 * task));

async function start(rules, keyrings) {
  const geth = await startGeth({ rules });
  const provider = new FailoverProvider([geth.url], geth.chainId);
  const deployer = await geth.fundedWallet();
  const { record: deployed } = await deployOracle({
    rpcUrl: geth.url,
    wallet: deployer,
    network: rules,
    directory: tempDir(),
    keyrings,
  });
  const client = await OracleClient.connect(provider, deployed);
  const account = async () =>
    new OracleAccount(client, await geth.fundedWallet(), { pollMs: 500, confirmations: 1, countGas: true });

  const aggregator = new Aggregator(await account(), {
    keyrings,
    prover,
    policy: { deliverySeconds: 20, maxDeposit: MONEY.deposit },
  });
  const server = await serveAggregator(aggregator);
  await aggregator.start();
  const circuits = deployed.circuits.map(({ id }, i) => ({ id, delivery: keyrings[i].delivery }));
  let price = 300_000n;
  const queries = new Map([
    ["labels", async () => [1n, 0n, 1n, 1n]],
    ["long", async () => LONG],
    ["price", async () => [price]],
  ]);
  // The second cannot reach the aggregator, so it is named absent and has to deliver.
  const workers = [];
  for (const url of [server.url, `${server.url}/nowhere`]) {
    workers.push(
      new Worker(await account(), {
        aggregators: { [aggregator.account.address]: url },
        circuits,
        queries,
        prover,
      }),
    );
    await workers.at(-1).start();
  }
  const requester = await account();
  const panelOf = (members) =>
    requester.registerPanel(members.map(({ account }) => ({ worker: account.address })));
  return {
    ...{ client, provider, deployer, aggregator, workers, requester, panelOf },
    usual: (i) => ({ ...MONEY, aggregator: aggregator.account.address, circuitId: circuits[i].id }),
    setPrice: (value) => (price = value),
    async close() {
      await Promise.all([aggregator, ...workers].map((role) => role.stop()));
      await Promise.all([server.close(), geth.close()]);
    },
  };
}

/** The gas of each transaction that left one of these logs for a request. */
async function gasOf({ client }, id, event) {
  const logs = await client.oracle.queryFilter(client.oracle.filters[event](id));
  return Math.max(
    ...(await Promise.all(logs.map(async (log) => Number((await log.getTransactionReceipt()).gasUsed)))),
  );
}

async function throughDelivery(net, circuit, terms) {
  const { client, aggregator, workers, requester } = net;
  const settled = record(aggregator, "settled");
  const request = await requester.request({
    ...net.usual(circuit),
    ...terms,
    panel: await net.panelOf(workers),
    quorum: 2,
  });
  const [, sent] = await until("the settlement", () => settled.find(([id]) => id === request.id));
  const paid = await until("three withdrawals", async () => {
    const logs = await client.oracle.queryFilter(client.oracle.filters.Paid(request.id));
    return logs.length === 3 && new Map(logs.map(({ args }) => [args.account, args.amount]));
  });
  const gas = { Settled: Number(sent.gas) };
  for (const event of ["Requested", "Accepted", "Committed", "NamedAbsent", "Delivered", "Paid"])
    gas[event] = await gasOf(net, request.id, event);
  const seat = await client.seat(request.id, workers[1].account.address);
  return {
    gas,
    seat,
    truths: await client.truths(request),
    paid: [aggregator, ...workers].map(({ account }) => paid.get(account.address)),
  };
}

async function twoRounds(net) {
  const { client, provider, requester, workers } = net;
  const parameters = hexlify(toUtf8Bytes('{"decimals":2}'));
  const terms = completeTerms({
    ...net.usual(2),
    query: "price",
    parameters,
    taskCount: 1,
    toleranceBps: 100,
    quorum: 1,
    panel: await net.panelOf([workers[0]]),
  });
  const feed = await (
    await new ZktiPriceFeed__factory(net.deployer).deploy(client.address, terms, 60, 2, "ETH / USD")
  ).waitForDeployment();
  await requester.sender.send("fund", { to: await feed.getAddress(), value: parseEther("1") });
  const rounds = [];
  for (const price of [300_000n, 310_000n]) {
    net.setPrice(price);
    const opensAt = Number(await feed.lastOpenedAt()) + 60;
    await until("the heartbeat", async () => (await provider.getBlock("latest")).timestamp >= opensAt);
    const receipt = await requester.sender.send(
      `open at ${price}`,
      await feed.openRound.populateTransaction(),
    );
    const { id } = requester.requestIn(receipt);
    await until("the round", async () => (await client.status(id)).phase === "settled");
    const failures = await client.oracle.queryFilter(client.oracle.filters.CallbackFailed(id));
    const { roundId, answer, updatedAt } = await feed.latestRoundData();
    const gas = { open: Number(receipt.gasUsed), settle: await gasOf(net, id, "Settled") };
    rounds.push({
      gas,
      seen: [roundId, answer, Number(updatedAt) - (await receipt.getBlock()).timestamp, failures.length],
    });
  }
  return rounds;
}

async function deploymentGas({ provider, deployer }) {
  const gas = [];
  for (let number = 1; gas.length < 3; number++) {
    for (const { from, hash } of (await provider.getBlock(number, true)).prefetchedTransactions)
      if (from === deployer.address) gas.push(Number((await provider.getTransactionReceipt(hash)).gasUsed));
  }
  return { registry: gas[0], oracle: gas[1], circuit: gas[2] };
}

withGeth("on geth", () => {
  const runs = {};
  // Most of it is waiting for blocks, so everything runs side by side.
  before(async () => {
    const keyrings = [];
    for (const shape of SHAPES) keyrings.push(await developmentKeyring(shape));
    const run = async (rules) => {
      const net = await start(rules, keyrings);
      try {
        const [deployment, whole, sharded, rounds] = await Promise.all([
          deploymentGas(net),
          throughDelivery(net, 0, { query: "labels", taskCount: 4 }),
          throughDelivery(net, 1, { query: "long", taskCount: LONG.length, tolerance: 10n }),
          twoRounds(net),
        ]);
        runs[rules] = { deployment, whole, sharded, rounds };
      } finally {
        await net.close();
      }
    };
    await Promise.all(RULES.map(run));
  });
  // The figures of docs/performance.md.
  after(() => process.env.ZKTI_PRINT_GAS && console.dir(runs, { depth: 4 }));

  const { reward, fee, bond } = MONEY;
  for (const rules of RULES) {
    for (const [kind, truths] of [
      ["whole", [1n, 0n, 1n, 1n]],
      ["sharded", LONG],
    ]) {
      it(`under ${rules}, settles a ${kind} request in which a worker has to deliver, and pays everyone`, () => {
        const run = runs[rules][kind];
        expect(run.seat).to.include({ named: true, delivered: true });
        expect([run.truths, run.paid]).to.deep.equal([
          truths,
          [reward + fee, reward / 2n + bond, reward / 2n + bond],
        ]);
      });
    }

    it(`under ${rules}, gets two rounds of the feed their prices through its callback`, () => {
      expect(runs[rules].rounds.map(({ seen }) => seen)).to.deep.equal([
        [1n, 300_000n, 0, 0],
        [2n, 310_000n, 0, 0],
      ]);
    });
  }

  it("deploys under Amsterdam with more gas than one transaction may have under Osaka", () => {
    expect(runs.amsterdam.deployment.oracle).to.be.above(2 ** 24);
    expect(runs.osaka.deployment.oracle).to.be.below(2 ** 24);
  });
});
