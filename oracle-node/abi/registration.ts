// A circuit as the registry takes it.
import { AbiCoder, keccak256 } from "ethers";
import type { Keyring } from "../keys/keyring.js";
import { compileVerifier } from "../keys/verifier.js";
import { algorithmNumber, type Shape } from "../protocol/shape.js";

type ShapeStruct = Record<Exclude<keyof Shape, "sharded" | "gold" | "ties">, number> & { sharded: boolean };

/** The arguments of `registerCircuit`. */
export type Registration = [shape: ShapeStruct, inferenceCode: string, deliveryCode: string];

export function shapeStruct(shape: Shape): ShapeStruct {
  const { iterations, tasks, workers, classes, valueBits, sharded = false } = shape;
  return { algorithm: algorithmNumber(shape), iterations, tasks, workers, classes, valueBits, sharded };
}

export function registrationOf({ shape, inference, delivery }: Keyring): Promise<Registration> {
  return Promise.all([shapeStruct(shape), compileVerifier(inference.key), compileVerifier(delivery.key)]);
}

export function idOfRegistration([shape, ...codes]: Registration): string {
  const types = ["tuple(uint8, uint8, uint16, uint16, uint8, uint8, bool)", "bytes32", "bytes32"];
  return keccak256(AbiCoder.defaultAbiCoder().encode(types, [Object.values(shape), ...codes.map(keccak256)]));
}

/** The id that the registry gives these keys. A request under it is checked by exactly their verifiers. */
export async function circuitIdOf(keyring: Keyring): Promise<string> {
  return idOfRegistration(await registrationOf(keyring));
}
