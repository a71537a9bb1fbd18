// The roles of the build under test, through its exports alone, on a chain that mines each transaction at once.
import { join } from "node:path";
import { JsonRpcProvider, parseEther, toQuantity } from "ethers";
import { pino } from "pino";
import { registrationOf } from "../../oracle-node/abi/registration.js";
import { publishEncryptionKey } from "../../oracle-node/aggregator/encryption-key.js";
import { installCircuit, installOracle } from "../../oracle-node/deployment/install.js";
import { serveChain } from "../../oracle-node/local/chain.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import { PROVIDER_OPTIONS } from "../../oracle-node/rpc/provider.js";
import { until } from "./expect.js";
import { SMALL } from "./jobs.js";
import { fromProduct } from "./product.js";
import { faultyProxy } from "./servers.js";
import { tempDir } from "./temp.js";

export const zkti = await fromProduct("index.js");
export const [HOUR, DAY] = [3600, 86_400];
export const GOOD = [1n, 0n, 1n, 1n];
export const windows = (changes) => ({
  accept: HOUR,
  commit: HOUR,
  settle: HOUR,
  objection: HOUR,
  ...changes,
});

/** Another build is expected to fail, often by never getting there. */
export const soon = (what, probe) => until(what, probe, process.env.ZKTI_PRODUCT ? 30_000 : undefined);

const EVENTS = [
  "declined",
  "deferred",
  "accepted",
  "settled",
  "committed",
  "delivered",
  "objected",
  "claimed",
  "failed",
];

/** One chain for a suite. Each test has its own roles, which are stopped after it. */
export function useStage(shape = SMALL) {
  const stage = {};
  let closers = [];
  const connect = (url) => new JsonRpcProvider(url, 31337, { ...PROVIDER_OPTIONS, pollingInterval: 20 });

  before(async () => {
    stage.chain = await serveChain(0);
    stage.provider = connect(stage.chain.url);
    await stage.provider.send("evm_setIntervalMining", [0]);
    const deployer = await fundedWallet(stage.provider);
    stage.location = await installOracle(deployer);
    stage.client = await OracleClient.connect(stage.provider, stage.location);
    stage.keyring = await zkti.developmentKeyring(shape);
    stage.circuitId = await installCircuit(
      deployer,
      stage.client.registry,
      await registrationOf(stage.keyring),
    );
  });
  afterEach(async () => {
    for (const close of closers.reverse()) await close();
    closers = [];
  });
  after(() => stage.chain.close());

  /** A party that acts only when the test tells it to. */
  stage.party = async () =>
    new OracleAccount(stage.client, await fundedWallet(stage.provider), { pollMs: 10 });

  /** An account of the build under test, behind an endpoint of its own. */
  stage.account = async ({ wallet, ether, ...options } = {}) => {
    const [own, proxy, logs] = [
      wallet ?? (await fundedWallet(stage.provider)),
      await faultyProxy(stage.chain.url),
      [],
    ];
    if (ether !== undefined) await stage.fund(own.address, parseEther(ether));
    const client = await zkti.OracleClient.connect(connect(proxy.url), stage.location);
    const log = pino({ level: "info" }, { write: (line) => logs.push(JSON.parse(line)) });
    const account = new zkti.OracleAccount(client, own, { pollMs: 30, log, ...options });
    closers.push(proxy.close);
    return Object.assign(account, { proxy, logs });
  };

  function watched(role) {
    const seen = [];
    for (const event of EVENTS) role.on(event, (id, detail) => seen.push({ event, id, detail }));
    let stopped;
    const halt = () => {
      stopped ??= role.stop().then(() => role.account.close());
      return stopped;
    };
    closers.push(halt);
    /** The first of these events for a request. */
    const next = ({ id }, ...events) =>
      soon(events.join(" or "), () => seen.find((each) => each.id === id && events.includes(each.event)));
    return Object.assign(role, { address: role.account.address, seen, next, halt });
  }

  stage.aggregator = async (policy, { tickers, port, prover, ...options } = {}) => {
    const aggregator = watched(
      new zkti.Aggregator(await stage.account(options), {
        keyrings: [stage.keyring],
        policy,
        tickers,
        prover,
      }),
    );
    const server = await zkti.serveAggregator(aggregator, { port, requestsPerMinute: 100_000 });
    closers.push(server.close);
    await aggregator.start();
    return Object.assign(aggregator, { url: server.url, server });
  };

  /** An aggregator that accepts and names only when the test tells it to. Nothing answers at its URL. */
  stage.puppet = async () => {
    const [party, nowhere] = [await stage.party(), await faultyProxy(stage.chain.url)];
    await nowhere.close();
    await publishEncryptionKey(party);
    return Object.assign(party, { url: nowhere.url });
  };

  stage.worker = async (
    aggregator,
    { policy, answerer = async () => GOOD, queries, tickers, ...options } = {},
  ) => {
    const worker = watched(
      new zkti.Worker(await stage.account(options), {
        aggregators: Object.fromEntries([aggregator].flat().map(({ address, url }) => [address, url])),
        circuits: [{ id: stage.circuitId, delivery: stage.keyring.delivery }],
        queries: queries ?? new Map([["q", answerer]]),
        policy,
        tickers,
      }),
    );
    await worker.start();
    return worker;
  };

  stage.ask = async (aggregator, members, changes, from) => {
    stage.requester ??= await stage.party();
    const requester = from ?? stage.requester;
    const panel = await requester.registerPanel(members.map(({ address }) => ({ worker: address })));
    const usual = {
      circuitId: stage.circuitId,
      query: "q",
      taskCount: 4,
      quorum: 1,
      reward: parseEther("0.01"),
    };
    return requester.request({ ...usual, aggregator: aggregator.address, panel, ...changes });
  };

  stage.phase = async ({ id }) => (await stage.client.status(id)).phase;
  stage.reach = (request, phase) =>
    soon(`the request to be ${phase}`, async () => (await stage.phase(request)) === phase);
  stage.fund = (address, wei) => stage.provider.send("hardhat_setBalance", [address, toQuantity(wei)]);
  stage.mine = (blocks = 1) => stage.provider.send("hardhat_mine", [toQuantity(blocks), "0x0"]);
  stage.pass = (seconds) =>
    stage.provider.send("evm_increaseTime", [seconds]).then(() => stage.provider.send("evm_mine", []));
  stage.databasePath = () => join(tempDir(), "node.sqlite");
  return stage;
}
