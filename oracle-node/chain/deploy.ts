import { existsSync } from "node:fs";
import { join } from "node:path";
import {
  type Artifact,
  type ArtifactResolver,
  buildModule,
  type DeploymentResult,
  deploy,
  listTransactions,
} from "@nomicfoundation/ignition-core";
import type { BaseWallet } from "ethers";
import { InputError, JobError, messageOf } from "../errors.js";
import type { Keyring } from "../proving/keyring.js";
import { writeJsonFile } from "../storage/json-file.js";
import { ZktiOracle__factory, ZktiRegistry__factory } from "./generated/index.js";
import { checkKeysFitChain, isLocalChain } from "./key-policy.js";
import { hardhatWith } from "./local.js";
import { circuitRecord, type DeploymentRecord, readDeployment } from "./record.js";
import { idOfRegistration, type Registration, registrationOf } from "./registration.js";
import { chainIdAt, FailoverProvider } from "./rpc.js";

export interface DeployOptions {
  readonly rpcUrl: string;
  readonly wallet: BaseWallet;
  /** Names the record, `<directory>/<network>.json`, and Ignition's journal beside it. */
  readonly network: string;
  readonly directory: string;
  readonly keyrings: readonly Keyring[];
}

/** Deploys what is missing. Run it again to resume, or to add circuits. */
export async function deployOracle(
  options: DeployOptions,
): Promise<{ path: string; record: DeploymentRecord }> {
  const { rpcUrl, network, directory, keyrings } = options;
  if (!/^[\w-]{1,64}$/.test(network))
    throw new InputError("A network's name is 1 to 64 letters, digits, - and _.");
  const chainId = await chainIdAt(rpcUrl);
  for (const keyring of keyrings) checkKeysFitChain(keyring, chainId);

  const path = join(directory, `${network}.json`);
  const journal = join(directory, `${network}.ignition`);
  const provider = new FailoverProvider([rpcUrl], chainId);
  try {
    const earlier = existsSync(path) ? await readDeployment(path) : undefined;
    if (earlier && (earlier.chainId !== chainId || (await provider.getCode(earlier.oracle)) === "0x")) {
      throw new InputError(
        `${path} records an oracle that this chain lacks. Use another --network, or remove it and ${journal}.`,
      );
    }
    if (earlier && !existsSync(journal)) {
      throw new InputError(
        `${journal} is gone, so this would deploy a second oracle. Restore it, or use another --network.`,
      );
    }

    const circuits = await Promise.all(keyrings.map(registrationOf));
    const addressOf = await runIgnition(options, journal, chainId, circuits);
    const registry = ZktiRegistry__factory.connect(addressOf("ZktiRegistry"), provider);
    const added = await Promise.all(keyrings.map((keyring) => circuitRecord(registry, keyring)));
    const record: DeploymentRecord = {
      format: "zkti-deployment",
      version: 1,
      chainId,
      oracle: addressOf("ZktiOracle"),
      registry: addressOf("ZktiRegistry"),
      fromBlock: earlier?.fromBlock ?? (await firstBlock(provider, journal)),
      circuits: [
        ...new Map([...(earlier?.circuits ?? []), ...added].map((entry) => [entry.id, entry])).values(),
      ],
    };
    await writeJsonFile(path, record);
    return { path, record };
  } finally {
    provider.destroy();
  }
}

/** Every contract in the module carries its own artifact, so Ignition has none to look up. */
const artifactResolver: ArtifactResolver = {
  loadArtifact: (name) => Promise.reject(new Error(`There is no artifact named ${name}.`)),
  getBuildInfo: async () => undefined,
};

function artifact(
  contractName: string,
  { abi, bytecode }: { abi: readonly unknown[]; bytecode: string },
): Artifact {
  const empty = { deployedBytecode: "0x", linkReferences: {}, deployedLinkReferences: {} };
  return {
    _format: "hh3-artifact-1",
    contractName,
    sourceName: `${contractName}.sol`,
    abi,
    bytecode,
    ...empty,
  };
}

async function runIgnition(
  { rpcUrl, wallet }: DeployOptions,
  deploymentDir: string,
  chainId: number,
  circuits: readonly Registration[],
): Promise<(future: string) => string> {
  const ignitionModule = buildModule("Zkti", (m) => {
    const registry = m.contract("ZktiRegistry", artifact("ZktiRegistry", ZktiRegistry__factory));
    m.contract("ZktiOracle", artifact("ZktiOracle", ZktiOracle__factory), [registry]);
    for (const [id, registration] of new Map(circuits.map((each) => [idOfRegistration(each), each])))
      m.call(registry, "registerCircuit", registration, { id: `register_${id.slice(2, 18)}` });
    return {};
  });

  const hardhat = await hardhatWith({
    target: { type: "http", url: rpcUrl, chainId, accounts: [wallet.privateKey] },
  });
  const connection = await hardhat.network.create("target");
  let result: DeploymentResult;
  try {
    result = await deploy({
      ignitionModule,
      deploymentDir,
      deploymentParameters: {},
      accounts: [wallet.address.toLowerCase()],
      provider: connection.provider,
      config: isLocalChain(chainId) ? { requiredConfirmations: 1, blockPollingInterval: 100 } : {},
      artifactResolver,
    });
  } catch (error) {
    throw new JobError(
      `The deployment stopped: ${messageOf(error).replaceAll(rpcUrl, "the RPC endpoint")}\nRun the same command to resume.`,
    );
  } finally {
    await connection.close();
  }
  if (!("contracts" in result))
    throw new JobError(
      `The deployment stopped: ${JSON.stringify(result)}\nIts journal is in ${deploymentDir}.`,
    );
  const { contracts } = result;
  return (future) => contracts[`Zkti#${future}`]?.address ?? "";
}

async function firstBlock(provider: FailoverProvider, journal: string): Promise<number> {
  for (const { txHash } of await listTransactions(journal, artifactResolver)) {
    const receipt = await provider.getTransactionReceipt(txHash);
    if (receipt) return receipt.blockNumber;
  }
  throw new JobError("The RPC endpoint has no receipt for the deployment. Run the same command again.");
}
