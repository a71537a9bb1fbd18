import type { CompiledCircuit } from "../compiling/compile.js";
import type { ProvingKey } from "../keys/keys.js";
import type { CircuitInput } from "../protocol/assignment.js";
import type { Proof } from "./groth16.js";
import type { Timed } from "./shards.js";

export type Proven = Timed<Proof>;

/** A Groth16 back end. */
export interface Prover {
  readonly name: string;
  /** How many proofs it pays to ask for at once. 1 by default. */
  readonly concurrency?: number;
  prove(circuit: CompiledCircuit, key: ProvingKey, input: CircuitInput): Promise<Proven>;
  /** Ends any process of its own. Proofs under way fail. */
  close(): void;
}
