import { type CircuitKind, circuitSpec } from "../compiling/circuits.js";
import { type CompiledCircuit, compileCircuit } from "../compiling/compile.js";
import { canonicalShape, type Shape } from "../protocol/shape.js";
import { developmentKey } from "./development-key.js";
import type { ProvingKey } from "./keys.js";

export interface KeyedCircuit {
  readonly circuit: CompiledCircuit;
  readonly key: ProvingKey;
}

/** A shape with both of its circuits and their keys: all it takes to register it and to prove. */
export interface Keyring extends Readonly<Record<CircuitKind, KeyedCircuit>> {
  readonly shape: Shape;
}

export async function withDevelopmentKey(kind: CircuitKind, shape: Shape): Promise<KeyedCircuit> {
  const circuit = await compileCircuit(circuitSpec(kind, shape), undefined, developmentKey);
  return { circuit, key: await developmentKey(circuit) };
}

/** Compiles a shape and makes its keys, or finds both in the cache. Anyone can forge proofs under these keys. */
export async function developmentKeyring(shape: Shape): Promise<Keyring> {
  const [inference, delivery] = await Promise.all([
    withDevelopmentKey("inference", shape),
    withDevelopmentKey("delivery", shape),
  ]);
  return { shape: canonicalShape(shape), inference, delivery };
}
