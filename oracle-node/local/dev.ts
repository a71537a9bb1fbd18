import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { encryptKeystoreJson, parseEther } from "ethers";
import type { Logger } from "pino";
import { stringify } from "yaml";
import { at } from "../common/arrays.js";
import { NO_LOG } from "../common/log.js";
import type { Step } from "../common/progress.js";
import { circuitRecord, newRecord } from "../deployment/record.js";
import { developmentKeyring } from "../keys/keyring.js";
import type { Shape } from "../protocol/shape.js";
import { LOCAL_CHAIN_ID } from "../rpc/chains.js";
import { writeWhole } from "../storage/file.js";
import { writeJsonFile } from "../storage/json-file.js";
import type { Answerer } from "../worker/drafts.js";
import { httpSource } from "../worker/sources/http.js";
import { answererFor } from "../worker/sources/source.js";
import type { Worker } from "../worker/worker.js";
import { SAMPLE_PRICES, SOURCE_ERRORS, serveSampleSources } from "./sample-sources.js";
import { DEV_POLL_MS, serveNetwork } from "./served-network.js";
import { fundedWallet } from "./wallets.js";

const SHAPE: Shape = {
  algorithm: "crh",
  tasks: 2,
  workers: SOURCE_ERRORS.length,
  classes: 0,
  valueBits: 64,
  iterations: 2,
};

const TICKER = {
  query: "moving-price",
  names: [...SAMPLE_PRICES.keys()],
  decimals: 8,
  ...{ tolerance: 0n, toleranceBps: 100, deviationBps: 20, quorum: 3, minAnswers: 3 },
  timing: { interval: 5, heartbeat: 30, grace: 2, turn: 30, maxAge: 60, changeDelay: 60 },
  rewardPerSource: parseEther("0.0001"),
  feePerSource: parseEther("0.0001"),
};

export interface DevOptions {
  readonly port: number;
  readonly rpcPort: number;
  readonly step: Step;
  readonly log: Logger;
}

export interface DevNetwork {
  readonly rpcUrl: string;
  readonly url: string;
  readonly oracle: string;
  readonly aggregator: string;
  readonly circuitId: string;
  readonly ticker: string;
  /** Each price's name and its own address. */
  readonly feeds: readonly (readonly [string, string])[];
  /** A configuration for `zkti request`, with a funded wallet. It is removed on stopping. */
  readonly configPath: string;
  stop(): Promise<void>;
}

/** A local chain with the contracts, an aggregator, sample price sources, their workers and a ticker. */
export async function startDev({ port, rpcPort, step, log }: DevOptions): Promise<DevNetwork> {
  const keyring = await step("Prepare the circuit", () => developmentKeyring(SHAPE));
  return step("Start the chain, the aggregator and the workers", async () => {
    const network = await serveNetwork(rpcPort, {
      keyring,
      port,
      policy: { deliverySeconds: 10, minSettleSeconds: 60, maxDeposit: parseEther("1") },
    });
    const sources = await serveSampleSources();
    const started: Worker[] = [];
    for (const source of SOURCE_ERRORS.keys()) {
      const url = `${sources.url}/sources/${source}/price?pair={name}`;
      const answerer = (address: string, own: Logger): Answerer =>
        answererFor(httpSource({ url: address, path: "$.data.price" }), { maxTasks: SHAPE.tasks }, own);
      // One of the ticker's sources is meant to be down now and then, which is no news.
      const queries = { price: answerer(url, log), [TICKER.query]: answerer(`${url}&moving=yes`, NO_LOG) };
      started.push(await network.addWorker(new Map(Object.entries(queries))));
    }
    const workers = started.map(({ account }) => account.address);
    const { ticker, start } = await network.addTicker(
      TICKER,
      started.map((worker) => ({ worker })),
    );
    start();
    const { aggregator, client, circuitId, url, rpcUrl, provider } = network;
    aggregator.on("declined", (requestId, reason) => log.warn({ requestId, reason }, "declined a request"));
    aggregator.on("settled", (requestId) => log.info({ requestId }, "settled a request"));

    const folder = await mkdtemp(join(tmpdir(), "zkti-dev-"));
    const contracts = {
      oracle: client.address,
      registry: await client.registry.getAddress(),
      fromBlock: client.fromBlock,
    };
    const record = {
      ...newRecord(LOCAL_CHAIN_ID, contracts),
      circuits: [await circuitRecord(client.registry, keyring)],
    };
    await writeJsonFile(join(folder, "deployment.json"), record);
    // It guards only play money, so it has no password.
    await writeWhole(
      join(folder, "wallet.json"),
      await encryptKeystoreJson(await fundedWallet(provider), "", { scrypt: { N: 2 } }),
      0o600,
    );
    const requester = { aggregator: aggregator.account.address, aggregatorUrl: url, workers };
    const wallet = { keystore: "wallet.json", passwordEnv: "ZKTI_DEV_PASSWORD" };
    const configPath = join(folder, "zkti.yaml");
    await writeWhole(
      configPath,
      stringify({
        version: 1,
        deployment: "deployment.json",
        rpc: [rpcUrl],
        pollMs: DEV_POLL_MS,
        wallet,
        tickers: [ticker.address],
        requester,
      }),
    );

    const stop = async (): Promise<void> => {
      await network.close();
      await Promise.all([sources.close(), rm(folder, { recursive: true })]);
    };
    return {
      rpcUrl,
      url,
      oracle: client.address,
      aggregator: requester.aggregator,
      circuitId,
      ticker: ticker.address,
      feeds: ticker.feeds.map((address, i) => [at(TICKER.names, i), address]),
      configPath,
      stop,
    };
  });
}
