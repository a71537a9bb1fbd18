import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { encryptKeystoreJson, parseEther } from "ethers";
import type { Logger } from "pino";
import { stringify } from "yaml";
import type { Step } from "../common/progress.js";
import { circuitRecord, newRecord } from "../deployment/record.js";
import { developmentKeyring } from "../keys/keyring.js";
import type { Shape } from "../protocol/shape.js";
import { chooseProver } from "../proving/choose.js";
import { LOCAL_CHAIN_ID } from "../rpc/chains.js";
import { FailoverProvider } from "../rpc/provider.js";
import { writeJsonFile, writeWhole } from "../storage/json-file.js";
import { httpSource } from "../worker/sources/http.js";
import { answererFor } from "../worker/sources/source.js";
import { serveChain } from "./chain.js";
import { startNetwork } from "./network.js";
import { SOURCE_ERRORS, serveSampleSources } from "./sample-sources.js";
import { fundedWallet } from "./wallets.js";

const SHAPE: Shape = {
  algorithm: "crh",
  tasks: 2,
  workers: SOURCE_ERRORS.length,
  classes: 0,
  valueBits: 64,
  iterations: 2,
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
  /** A configuration for `zkti request`, with a funded wallet. It is removed on stopping. */
  readonly configPath: string;
  stop(): Promise<void>;
}

/** A local chain with the contracts, an aggregator, sample price sources and their workers. */
export async function startDev({ port, rpcPort, step, log }: DevOptions): Promise<DevNetwork> {
  const keyring = await step("Prepare the circuit", () => developmentKeyring(SHAPE));
  return step("Start the chain, the aggregator and the workers", async () => {
    const chain = await serveChain(rpcPort);
    const provider = new FailoverProvider([chain.url], LOCAL_CHAIN_ID);
    const prover = chooseProver(undefined, { isolated: true });
    const network = await startNetwork(provider, {
      keyring,
      prover,
      port,
      pollMs: 250,
      policy: { deliverySeconds: 10, minSettleSeconds: 60, maxDeposit: parseEther("1") },
    });
    const sources = await serveSampleSources();
    const workers: string[] = [];
    for (const source of SOURCE_ERRORS.keys()) {
      const price = httpSource({
        url: `${sources.url}/sources/${source}/price?pair={name}`,
        path: "$.data.price",
      });
      const worker = await network.addWorker(
        new Map([["price", answererFor(price, { maxTasks: SHAPE.tasks }, log)]]),
      );
      workers.push(worker.account.address);
    }
    const { aggregator, client, circuitId, url } = network;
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
        rpc: [chain.url],
        pollMs: 250,
        wallet,
        requester,
      }),
    );

    const stop = async (): Promise<void> => {
      prover.close();
      await network.close();
      await Promise.all([sources.close(), chain.close(), rm(folder, { recursive: true })]);
    };
    return {
      rpcUrl: chain.url,
      url,
      oracle: client.address,
      aggregator: requester.aggregator,
      circuitId,
      configPath,
      stop,
    };
  });
}
