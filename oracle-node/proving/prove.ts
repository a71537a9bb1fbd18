import { JobError } from "../common/errors.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import { withThreads } from "../keys/threads.js";
import type { Assignment } from "../protocol/assignment.js";
import { type Proof, verifyProof } from "./groth16.js";
import type { Proven, Prover } from "./prover.js";
import { proveShards, type ShardOptions, type Timed } from "./shards.js";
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
  shards: readonly Assignment[],
  prover: Prover,
  options: ShardOptions<Proof> = {},
): Promise<Timed<Proof[]>> {
  // Each proof is verified, and starting the threads anew for each would cost time and memory.
  return withThreads(() =>
    proveShards(shards, (shard) => proveAssignment(keyed, shard, prover), {
      concurrency: prover.concurrency,
      ...options,
    }),
  );
}
