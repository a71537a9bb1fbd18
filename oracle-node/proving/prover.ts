import type { CircuitInput } from "../protocol/assignment.js";
import type { CompiledCircuit } from "./compile.js";
import type { Proof } from "./groth16.js";
import type { ProvingKey } from "./keys.js";

export interface Proven {
  readonly proof: Proof;
  readonly witnessSeconds: number;
  readonly provingSeconds: number;
}

/** A Groth16 back end. */
export interface Prover {
  readonly name: string;
  prove(circuit: CompiledCircuit, key: ProvingKey, input: CircuitInput): Promise<Proven>;
  /** Ends any process of its own. Proofs under way fail. */
  close(): void;
}
