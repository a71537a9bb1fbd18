import { z } from "zod";
import type { ZktiRegistry } from "../abi/generated/index.js";
import { circuitIdOf } from "../abi/registration.js";
import { address, formatHeader, hash } from "../common/schemas.js";
import { CIRCUIT_KINDS } from "../compiling/circuits.js";
import type { Keyring } from "../keys/keyring.js";
import { isDevelopmentKey, keyHash } from "../keys/keys.js";
import { shapeSchema } from "../protocol/shape-schema.js";
import { readJsonFile } from "../storage/json-file.js";

const recordSchema = z.object({
  ...formatHeader("zkti-deployment"),
  chainId: z.int().min(1),
  oracle: address,
  registry: address,
  fromBlock: z.int().min(0),
  circuits: z.array(
    z.object({
      id: hash,
      shape: shapeSchema,
      /** Each by circuit. */
      verifiers: z.record(z.string(), address),
      keyHashes: z.record(z.string(), z.string()),
      developmentKeys: z.boolean(),
    }),
  ),
});

/** What is deployed on one network. */
export type DeploymentRecord = z.infer<typeof recordSchema>;

export function newRecord(
  chainId: number,
  contracts: Pick<DeploymentRecord, "oracle" | "registry" | "fromBlock">,
): DeploymentRecord {
  return { format: "zkti-deployment", version: 1, chainId, ...contracts, circuits: [] };
}

export function readDeployment(path: string): Promise<DeploymentRecord> {
  return readJsonFile(path, recordSchema);
}

/** A registered keyring's entry in a record. */
export async function circuitRecord(
  registry: ZktiRegistry,
  keyring: Keyring,
): Promise<DeploymentRecord["circuits"][number]> {
  const id = await circuitIdOf(keyring);
  const circuit = await registry.getCircuit(id);
  return {
    id,
    shape: keyring.shape,
    verifiers: Object.fromEntries(CIRCUIT_KINDS.map((kind) => [kind, circuit[`${kind}Verifier`]])),
    keyHashes: Object.fromEntries(
      CIRCUIT_KINDS.map((kind) => [kind, keyHash(keyring[kind].key.verificationKey)]),
    ),
    developmentKeys: isDevelopmentKey(keyring.inference.key.verificationKey),
  };
}
