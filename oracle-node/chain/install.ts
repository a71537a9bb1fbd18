// Puts the contracts on a chain with plain transactions, for chains that live no longer than a test.
import { ContractFactory, type Signer } from "ethers";
import { InputError } from "../errors.js";
import type { Keyring } from "../proving/keyring.js";
import { type CompiledVerifier, compileVerifier } from "../proving/verifier.js";
import { circuitIdOf, shapeStruct } from "./circuit-id.js";
import type { OracleAddress } from "./client.js";
import { ZktiOracle__factory, type ZktiRegistry, ZktiRegistry__factory } from "./generated/index.js";
import { checkKeysFitChain } from "./key-policy.js";

async function chainIdOf({ provider }: Signer): Promise<number> {
  if (!provider) throw new InputError("The signer must be connected to a provider.");
  return Number((await provider.getNetwork()).chainId);
}

export async function installOracle(signer: Signer): Promise<OracleAddress> {
  const registry = await (await new ZktiRegistry__factory(signer).deploy()).waitForDeployment();
  const oracle = await new ZktiOracle__factory(signer).deploy(registry);
  const receipt = await oracle.deploymentTransaction()?.wait();
  return { oracle: await oracle.getAddress(), fromBlock: receipt?.blockNumber ?? 0 };
}

/** Deploys a keyring's verifiers and registers them. Gives the circuit's id. */
export async function installCircuit(
  signer: Signer,
  registry: ZktiRegistry,
  keyring: Keyring,
): Promise<string> {
  checkKeysFitChain(keyring, await chainIdOf(signer));
  const deploy = async ({ bytecode }: CompiledVerifier): Promise<string> =>
    (await (await new ContractFactory([], bytecode, signer).deploy()).waitForDeployment()).getAddress();
  const id = await circuitIdOf(keyring);
  const circuit = {
    shape: shapeStruct(keyring.shape),
    inferenceVerifier: await deploy(await compileVerifier(keyring.inference.key)),
    deliveryVerifier: await deploy(await compileVerifier(keyring.delivery.key)),
  };
  await (await registry.connect(signer).registerCircuit(circuit)).wait();
  return id;
}
