// Deploys the registry and the oracle through Hardhat Ignition, whose journal lets a deployment resume.
import {
  type Artifact,
  type ArtifactResolver,
  buildModule,
  type DeploymentResult,
  deploy,
  listTransactions,
} from "@nomicfoundation/ignition-core";
import type { BaseWallet, Provider } from "ethers";
import { ZktiOracle__factory, ZktiRegistry__factory } from "../abi/generated/index.js";
import { splitCredentials } from "../common/credentials.js";
import { JobError, messageOf } from "../common/errors.js";
import { isLocalChain } from "../rpc/chains.js";
import { hardhatWith } from "./hardhat.js";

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

const ignitionModule = buildModule("Zkti", (m) => {
  const registry = m.contract("ZktiRegistry", artifact("ZktiRegistry", ZktiRegistry__factory));
  return {
    registry,
    oracle: m.contract("ZktiOracle", artifact("ZktiOracle", ZktiOracle__factory), [registry]),
  };
});

export async function deployContracts(
  { rpcUrl, wallet }: { rpcUrl: string; wallet: BaseWallet },
  provider: Provider,
  deploymentDir: string,
): Promise<{ oracle: string; registry: string; fromBlock: number }> {
  const chainId = Number((await provider.getNetwork()).chainId);
  // Hardhat would send a password without decoding it.
  const { url, authorization } = splitCredentials(rpcUrl);
  const httpHeaders = authorization ? { authorization } : undefined;
  const hardhat = await hardhatWith({
    target: { type: "http", url: url.href, httpHeaders, chainId, accounts: [wallet.privateKey] },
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
      `The deployment stopped: ${messageOf(error).replaceAll(url.href, "the RPC endpoint")}\nRun the same command to resume.`,
    );
  } finally {
    await connection.close();
  }
  if (!("contracts" in result))
    throw new JobError(
      `The deployment stopped: ${JSON.stringify(result)}\nIts journal is in ${deploymentDir}.`,
    );
  const { contracts } = result;
  const addressOf = (name: string): string => contracts[`Zkti#${name}`]?.address ?? "";
  return {
    oracle: addressOf("ZktiOracle"),
    registry: addressOf("ZktiRegistry"),
    fromBlock: await firstBlock(provider, deploymentDir),
  };
}

async function firstBlock(provider: Provider, journal: string): Promise<number> {
  for (const { txHash } of await listTransactions(journal, artifactResolver)) {
    const receipt = await provider.getTransactionReceipt(txHash);
    if (receipt) return receipt.blockNumber;
  }
  throw new JobError(
    `The RPC endpoint has no receipt for the deployment. Run the same command again, or remove ${journal} if the chain was reset.`,
  );
}
