import { AbiCoder, keccak256 } from "ethers";
import { ALGORITHMS } from "../inference/algorithms.js";
import type { Shape } from "../protocol/shape.js";
import type { Keyring } from "../proving/keyring.js";
import { compileVerifier } from "../proving/verifier.js";

export type ShapeStruct = Record<Exclude<keyof Shape, "sharded">, number> & { sharded: boolean };

export function shapeStruct({
  algorithm,
  iterations,
  tasks,
  workers,
  classes,
  valueBits,
  sharded = false,
}: Shape): ShapeStruct {
  return { algorithm: ALGORITHMS[algorithm].id, iterations, tasks, workers, classes, valueBits, sharded };
}

/** The id that the registry gives these keys. A request under it is checked by exactly their verifiers. */
export async function circuitIdOf({ shape, inference, delivery }: Keyring): Promise<string> {
  const verifiers = await Promise.all([compileVerifier(inference.key), compileVerifier(delivery.key)]);
  const types = ["tuple(uint8, uint8, uint16, uint16, uint8, uint8, bool)", "bytes32", "bytes32"];
  const values = [Object.values(shapeStruct(shape)), ...verifiers.map(({ codeHash }) => codeHash)];
  return keccak256(AbiCoder.defaultAbiCoder().encode(types, values));
}
