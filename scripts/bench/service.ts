// One aggregator process under load. The chain and the workers run in this process.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { parseEther } from "ethers";
import { stringify } from "yaml";
import { at, sum, times } from "../../oracle-node/common/arrays.js";
import { pollUntil, timed } from "../../oracle-node/common/async.js";
import { deployOracle } from "../../oracle-node/deployment/deploy.js";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { serveChain } from "../../oracle-node/local/chain.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import type { Shape } from "../../oracle-node/protocol/shape.js";
import { LOCAL_CHAIN_ID } from "../../oracle-node/rpc/chains.js";
import { FailoverProvider } from "../../oracle-node/rpc/provider.js";
import { Worker } from "../../oracle-node/worker/worker.js";
import { residentMb, scratchPath, secs, startTable, whole, ZKTI } from "./tools.js";

const SHAPE: Shape = { algorithm: "crh", tasks: 1, workers: 8, classes: 0, valueBits: 64, iterations: 3 };
const [REQUESTS, AT_ONCE, ALONE] = [100, 4, 5];

/** Prints how many milliseconds each call takes, after a first that loads `fetch`. */
const PROBE = `await fetch(process.argv[1]);
  for (;; await new Promise((resolve) => setTimeout(resolve, 250))) {
    const start = performance.now();
    console.log((await fetch(process.argv[1])).ok ? performance.now() - start : Infinity);
  }`;

const median = (values: readonly number[]): number =>
  at(
    values.toSorted((a, b) => a - b),
    values.length >> 1,
  );

export async function service(): Promise<void> {
  const keyring = await developmentKeyring(SHAPE);
  const chain = await serveChain(0);
  const provider = new FailoverProvider([chain.url], LOCAL_CHAIN_ID);
  const wallet = await fundedWallet(provider);
  const { path, record } = await deployOracle({
    rpcUrl: chain.url,
    wallet,
    network: "bench",
    directory: scratchPath("."),
    keyrings: [keyring],
  });
  const client = await OracleClient.connect(provider, record);
  const account = async (): Promise<OracleAccount> =>
    new OracleAccount(client, await fundedWallet(provider), { pollMs: 500 });

  const settings = {
    database: scratchPath("bench.sqlite"),
    pollMs: 500,
    circuits: [{ development: SHAPE }],
    aggregator: { port: 0, requestsPerMinute: 100_000 },
  };
  const config = scratchPath(
    "bench.yaml",
    stringify({ version: 1, deployment: path, rpc: [chain.url], ...settings }),
  );
  const env = { ...process.env, ZKTI_PRIVATE_KEY: wallet.privateKey };
  const node = spawn(process.execPath, [ZKTI, "aggregator", "--config", config], {
    env,
    stdio: ["ignore", "ignore", "pipe"],
  });
  let url: string | undefined;
  const settled = new Map<string, { time: number; provingSeconds: number }>();
  createInterface(node.stderr).on("line", (line) => {
    const entry = line.startsWith("{") ? JSON.parse(line) : {};
    url ??= entry.url;
    if (entry.msg === "settled a request") settled.set(entry.requestId, entry);
  });
  const aggregators = {
    [wallet.address]: await pollUntil(async () => url, 100, AbortSignal.timeout(120_000)),
  };

  const circuits = [{ id: at(record.circuits, 0).id, delivery: keyring.delivery }];
  const deliveredAt = new Map<string, number>();
  const workers: Worker[] = [];
  for (let j = 0; j < SHAPE.workers; j++) {
    const worker = new Worker(await account(), {
      aggregators,
      circuits,
      queries: new Map([["price", async () => [300_000n + BigInt(j)]]]),
    });
    await worker.on("delivered", (id) => deliveredAt.set(id, Date.now())).start();
    workers.push(worker);
  }
  const requester = await account();
  const panel = await requester.registerPanel(workers.map((worker) => ({ worker: worker.account.address })));
  const terms = {
    aggregator: wallet.address,
    circuitId: at(circuits, 0).id,
    panel,
    query: "price",
    taskCount: 1,
    toleranceBps: 100,
    quorum: 8,
    reward: parseEther("0.01"),
  };
  /** Gives the time from the last handover to settlement, as a ratio to the proving time. */
  const ask = async (): Promise<number> => {
    const { id } = await requester.request(terms);
    const { time, provingSeconds } = await pollUntil(
      async () => settled.get(id),
      20,
      AbortSignal.timeout(600_000),
    );
    return (time - (deliveredAt.get(id) ?? Number.NaN)) / 1000 / provingSeconds;
  };

  // The first proof loads the key.
  await ask();
  const alone: number[] = [];
  while (alone.length < ALONE) alone.push(await ask());

  const [health, memory, loaded]: [number[], number[], number[]] = [[], [], []];
  // From a process of its own, since the chain and the workers keep this one busy.
  const probe = spawn(process.execPath, ["--input-type=module", "-e", PROBE, `${url}/healthz`], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  createInterface(probe.stdout).on("line", (line) => {
    health.push(Number(line));
    memory.push(residentMb(node.pid ?? 0));
  });
  const lane = async (): Promise<void> => {
    for (let i = 0; i < REQUESTS / AT_ONCE; i++) loaded.push(await ask());
  };
  const [, seconds] = await timed(() => Promise.all(times(AT_ONCE, lane)));
  probe.kill();

  const quarter = (i: number): string =>
    whole(median(memory.slice((i * memory.length) >> 2, ((i + 1) * memory.length) >> 2)));
  const row = startTable(`${REQUESTS} price requests with ${SHAPE.workers} sources, ${AT_ONCE} at a time`, [
    "measure",
    "value",
  ]);
  row("settled", loaded.length);
  row("requests per minute", ((60 * REQUESTS) / seconds).toFixed(1));
  row(
    "mean proving s",
    secs(sum([...settled.values()].map(({ provingSeconds }) => provingSeconds)) / settled.size),
  );
  row("last handover to settlement ÷ proving, one request alone", median(alone).toFixed(2));
  row("the same, under this load", median(loaded).toFixed(2));
  row("/healthz ms, median and most", `${whole(median(health))}, ${whole(Math.max(...health))}`);
  row("MB with its prover, by quarter of the run", times(4, quarter).join(", "));
  node.kill();
  await Promise.all(workers.map((worker) => worker.stop()));
  await chain.close();
}
