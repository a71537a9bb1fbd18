// Puts the contracts on a chain with plain transactions, for chains that live no longer than a test.
import type { Signer } from "ethers";
import {
  UnsafeMockVerifier__factory,
  ZktiOracle__factory,
  type ZktiRegistry,
  ZktiRegistry__factory,
} from "../abi/generated/index.js";
import { idOfRegistration, type Registration, shapeStruct } from "../abi/registration.js";
import type { OracleAddress } from "../oracle/client.js";
import type { Shape } from "../protocol/shape.js";

export async function installOracle(signer: Signer): Promise<OracleAddress> {
  const registry = await (await new ZktiRegistry__factory(signer).deploy()).waitForDeployment();
  const oracle = await new ZktiOracle__factory(signer).deploy(registry);
  const receipt = await oracle.deploymentTransaction()?.wait();
  return { oracle: await oracle.getAddress(), fromBlock: receipt?.blockNumber ?? 0 };
}

/** Gives the circuit's id. */
export async function installCircuit(
  signer: Signer,
  registry: ZktiRegistry,
  registration: Registration,
): Promise<string> {
  await (await registry.connect(signer).registerCircuit(...registration)).wait();
  return idOfRegistration(registration);
}

/** A circuit whose verifiers accept anything, on a local chain. */
export async function mockRegistration(signer: Signer, shape: Shape): Promise<Registration> {
  // A creation that is only called gives the code that it would deploy.
  const code = await signer.call({ data: UnsafeMockVerifier__factory.bytecode });
  return [shapeStruct(shape), code, code];
}
