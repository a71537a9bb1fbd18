// What an aggregator and a worker ask of their RPC endpoints. Each is a process of its own, with the default settings.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { globSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { parseEther, type Wallet } from "ethers";
import { stringify } from "yaml";
import type { TermsDraft } from "../../oracle-node/abi/request.js";
import { at } from "../../oracle-node/common/arrays.js";
import { nap, pollUntil, timed } from "../../oracle-node/common/async.js";
import { postJson } from "../../oracle-node/common/http.js";
import { deployOracle } from "../../oracle-node/deployment/deploy.js";
import { developmentKeyring, type Keyring } from "../../oracle-node/keys/keyring.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import type { Shape } from "../../oracle-node/protocol/shape.js";
import { LOCAL_CHAIN_ID } from "../../oracle-node/rpc/chains.js";
import { FailoverProvider } from "../../oracle-node/rpc/provider.js";
import { type RpcReply, replyAsOf } from "./lagging.js";
import { scratchPath, startTable, whole, ZKTI } from "./tools.js";

const SHAPE: Shape = { algorithm: "crh", tasks: 4, workers: 4, classes: 2, valueBits: 0, iterations: 2 };
/** The window is long enough for each periodic check. */
const [CALM_MS, WINDOW_MS, DAY_MS] = [60_000, 360_000, 86_400_000];
const [MAX_IDLE_CALLS, MAX_FREEZE_SECONDS] = [30_000, 180];
const ANVIL = fileURLToPath(new URL("../../node_modules/@foundry-rs/anvil-*/bin/anvil*", import.meta.url));

const children: ChildProcess[] = [];
process.on("exit", () => {
  for (const child of children) child.kill();
});

/** Starts a process, and gives a function that waits for a line of its output. */
function start(command: string, args: string[], env = {}): (pattern: RegExp) => Promise<string> {
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  children.push(child);
  const lines: string[] = [];
  for (const stream of [child.stdout, child.stderr])
    createInterface(stream).on("line", (line) => lines.push(line));
  return (pattern) =>
    pollUntil(async () => {
      if (child.exitCode !== null) throw new Error(`${args.join(" ")} ended:\n${lines.join("\n")}`);
      return lines.map((line) => pattern.exec(line)?.at(-1)).find(Boolean);
    }, 500);
}

/** One node's two endpoints. */
interface Meter {
  calls: number;
  /** The last block that the first has. */
  frozenAt?: number;
}

async function countingProxy(target: string, meter: Meter, mayFreeze: boolean): Promise<string> {
  const server = createServer(async (request, response) => {
    try {
      const payload = (await json(request)) as { id: number; method: string; params: unknown[] };
      const limits = { timeoutMs: 60_000, maxBytes: 2 ** 25 };
      const forward = async (params: readonly unknown[] = payload.params): Promise<RpcReply> =>
        JSON.parse((await postJson(target, { ...payload, params }, limits)).text);
      meter.calls++;
      const reply = await (mayFreeze && meter.frozenAt !== undefined
        ? replyAsOf(meter.frozenAt, payload.method, payload.params, forward)
        : forward());
      response.end(JSON.stringify({ ...reply, jsonrpc: "2.0", id: payload.id }));
    } catch {
      response.destroy();
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

interface Scene {
  readonly client: OracleClient;
  /** The aggregator's, then the worker's. */
  readonly meters: readonly [Meter, Meter];
  ask(changes?: Partial<TermsDraft>): Promise<string>;
  /** Resolves once neither node is owed anything. */
  paid(id: string): Promise<unknown>;
}

async function startScene(name: string, keyring: Keyring, blockSeconds: number): Promise<Scene> {
  const anvil = start(at(globSync(ANVIL), 0), ["--port", "0"]);
  const rpcUrl = `http://${await anvil(/Listening on (\S+)/)}`;
  const provider = new FailoverProvider([rpcUrl], LOCAL_CHAIN_ID);
  const fund = (): Promise<Wallet> => fundedWallet(provider);
  const [wallet, aggregator, worker] = await Promise.all([fund(), fund(), fund()]);
  const deployment = { rpcUrl, wallet, network: name, directory: scratchPath("."), keyrings: [keyring] };
  const { path, record } = await deployOracle(deployment);
  const client = await OracleClient.connect(provider, record);
  const requester = new OracleAccount(client, wallet);
  const panel = await requester.registerPanel([{ worker: worker.address }]);
  // A node learns the block time from the last blocks.
  await provider.send("anvil_mine", [32, blockSeconds]);
  await provider.send("evm_setIntervalMining", [blockSeconds]);

  const meters = [{ calls: 0 }, { calls: 0 }] as const;
  const run = async (role: string, key: Wallet, meter: Meter, section: object): Promise<string> => {
    const rpc = [await countingProxy(rpcUrl, meter, true), await countingProxy(rpcUrl, meter, false)];
    const config = stringify({
      ...{ version: 1, deployment: path, rpc, database: scratchPath(`${name}-${role}.sqlite`) },
      // The default of a public chain.
      confirmations: 12,
      circuits: [{ development: SHAPE }],
      [role]: section,
    });
    const args = [ZKTI, role, "--config", scratchPath(`${name}-${role}.yaml`, config)];
    const printed = start(process.execPath, args, { ZKTI_PRIVATE_KEY: key.privateKey });
    await printed(/timed a proof/);
    return printed(/"url":"([^"]+)"/);
  };
  const url = await run("aggregator", aggregator, meters[0], { port: 0 });
  await run("worker", worker, meters[1], {
    port: 0,
    aggregators: { [aggregator.address]: url },
    queries: { q: { source: "module", path: scratchPath("one.mjs", "export default () => 1;") } },
  });

  const circuitId = at(record.circuits, 0).id;
  const terms = { aggregator: aggregator.address, circuitId, panel, query: "q", taskCount: 4, quorum: 1 };
  const isPaid = async (id: string): Promise<boolean> =>
    !(await client.isOwed(id, aggregator.address, "latest")) &&
    !(await client.isOwed(id, worker.address, "latest"));
  return {
    client,
    meters,
    ask: async (changes) => (await requester.request({ ...terms, reward: parseEther("0.1"), ...changes })).id,
    paid: (id) => within(() => isPaid(id)),
  };
}

const within = (probe: () => Promise<boolean>): Promise<unknown> =>
  pollUntil(async () => (await probe()) || undefined, 500, AbortSignal.timeout(600_000));

async function callsDuring({ meters }: Scene, work: () => Promise<unknown>): Promise<number[]> {
  for (const meter of meters) meter.calls = 0;
  await work();
  return meters.map(({ calls }) => calls);
}

async function callsADay(scene: Scene, waiting: number): Promise<number[]> {
  // Each waits for a result key that never comes.
  await Promise.all(Array.from({ length: waiting }, () => scene.ask({ resultKeyHash: 1n })));
  await nap(CALM_MS);
  return (await callsDuring(scene, () => nap(WINDOW_MS))).map((calls) => (calls * DAY_MS) / WINDOW_MS);
}

async function requestThenFreeze(scene: Scene): Promise<{ calls: number[]; seconds: number }> {
  const { client, meters } = scene;
  const settle = async (): Promise<string> => {
    const id = await scene.ask();
    await within(async () => (await client.status(id)).phase === "settled");
    return id;
  };
  await nap(CALM_MS);
  const calls = await callsDuring(scene, async () => scene.paid(await settle()));
  await nap(CALM_MS);
  const head = await client.provider.getBlockNumber();
  for (const meter of meters) meter.frozenAt = head;
  return { calls, seconds: (await timed(settle))[1] };
}

export async function calls(): Promise<void> {
  const keyring = await developmentKeyring(SHAPE);
  const idling = [
    { blockSeconds: 12, waiting: 0 },
    { blockSeconds: 1, waiting: 0 },
    { blockSeconds: 1, waiting: 10 },
  ];
  const [daily, busy] = await Promise.all([
    Promise.all(
      idling.map(async ({ blockSeconds, waiting }, i) =>
        callsADay(await startScene(`idle${i}`, keyring, blockSeconds), waiting),
      ),
    ),
    startScene("busy", keyring, 1).then(requestThenFreeze),
  ]);
  for (const child of children.splice(0)) child.kill();

  const row = startTable("RPC calls, to both endpoints together", ["measure", "aggregator", "worker"]);
  for (const [i, { blockSeconds, waiting }] of idling.entries())
    row(`a day, ${blockSeconds} s blocks, ${waiting} requests waiting`, ...at(daily, i).map(whole));
  row("one request, until both are paid", ...busy.calls.map(whole));
  console.log(`\nFrom the first endpoint's freezing to settlement: ${whole(busy.seconds)} s.`);
  if (Math.max(...daily.flat()) > MAX_IDLE_CALLS || busy.seconds > MAX_FREEZE_SECONDS) {
    console.error(`The limits are ${whole(MAX_IDLE_CALLS)} calls a day and ${MAX_FREEZE_SECONDS} s.`);
    process.exitCode = 1;
  }
}
