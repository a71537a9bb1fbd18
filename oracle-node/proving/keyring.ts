import { JobError } from "../errors.js";
import type { Assignment } from "../protocol/assignment.js";
import { canonicalShape, type Shape } from "../protocol/shape.js";
import { type CircuitKind, circuitSpec } from "./circuits.js";
import { type CompiledCircuit, compileCircuit } from "./compile.js";
import { developmentKey } from "./development-key.js";
import { type Proof, verifyProof } from "./groth16.js";
import type { ProvingKey } from "./keys.js";
import { type PartsOptions, proveParts, type Timed } from "./parts.js";
import type { Proven, Prover } from "./prover.js";
import { snarkjsProver } from "./snarkjs.js";
import { withThreads } from "./threads.js";

export interface KeyedCircuit {
  readonly circuit: CompiledCircuit;
  readonly key: ProvingKey;
}

/** A shape with both of its circuits and their keys: all it takes to register it and to prove. */
export interface Keyring extends Readonly<Record<CircuitKind, KeyedCircuit>> {
  readonly shape: Shape;
}

export async function withDevelopmentKey(kind: CircuitKind, shape: Shape): Promise<KeyedCircuit> {
  const circuit = await compileCircuit(circuitSpec(kind, shape));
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

/** Proves, then checks the proof against the signals that the model expects, so no bad proof costs gas. */
export async function proveAssignment(
  { circuit, key }: KeyedCircuit,
  { input, publicSignals }: Assignment,
  prover: Prover = snarkjsProver,
): Promise<Proven> {
  const proven = await prover.prove(circuit, key, input);
  if (!(await verifyProof(key.verificationKey, publicSignals, proven.proof))) {
    throw new JobError(
      `The new proof does not verify. Check that ${key.zkeyPath} was made for this circuit.`,
    );
  }
  return proven;
}

export function proveAll(
  keyed: KeyedCircuit,
  parts: readonly Assignment[],
  prover: Prover,
  options: PartsOptions<Proof> = {},
): Promise<Timed<Proof[]>> {
  // Each proof is verified, and starting the threads anew for each would cost time and memory.
  return withThreads(() =>
    proveParts(parts, (part) => proveAssignment(keyed, part, prover), {
      concurrency: prover.concurrency,
      ...options,
    }),
  );
}
