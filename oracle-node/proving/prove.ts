import { JobError } from "../common/errors.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import { withThreads } from "../keys/threads.js";
import type { Assignment } from "../protocol/assignment.js";
import { type Proof, verifyProof } from "./groth16.js";
import type { Proven, Prover } from "./prover.js";
import { type PartsOptions, proveParts, type Timed } from "./shards.js";
import { snarkjsProver } from "./snarkjs.js";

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
