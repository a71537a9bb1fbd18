// Zero-knowledge Spartan over the same R1CS. It has no trusted setup: both keys follow from the circuit.

import { timed } from "../common/async.js";
import { JobError } from "../common/errors.js";
import type { CompiledCircuit } from "../compiling/compile.js";
import { requireNative } from "../native/binary.js";
import { NativeProcess } from "../native/process.js";
import type { Assignment, CircuitInput } from "../protocol/assignment.js";
import type { Timed } from "./shards.js";
import { calculateWitness } from "./witness.js";

/** Its proofs are in base64. */
export class Spartan {
  readonly #native = new NativeProcess();

  constructor() {
    requireNative("Spartan");
  }

  async prove(circuit: CompiledCircuit, input: CircuitInput): Promise<Timed<string>> {
    const [witness, witnessSeconds] = await timed(() => calculateWitness(circuit, input));
    const { error, payload, seconds } = await this.#native.call("spartan-prove", circuit.r1csPath, witness);
    if (error) throw new JobError(`Spartan failed: ${error}.`);
    return { proof: payload.toString("base64"), witnessSeconds, provingSeconds: seconds };
  }

  /** Proves, then checks the proof against the signals that the model expects. */
  async proveAssignment(
    circuit: CompiledCircuit,
    { input, publicSignals }: Assignment,
  ): Promise<Timed<string>> {
    const proven = await this.prove(circuit, input);
    const fault = await this.faultIn(circuit, publicSignals, proven.proof);
    if (fault) throw new JobError(`The new proof does not verify: ${fault}.`);
    return proven;
  }

  /** Why the proof is rejected, if it is. */
  async faultIn(
    circuit: CompiledCircuit,
    publicSignals: readonly bigint[],
    proof: string,
  ): Promise<string | undefined> {
    const { error, numbers } = await this.#native.call(
      "spartan-verify",
      circuit.r1csPath,
      Buffer.from(proof, "base64"),
    );
    return (
      error ??
      (String(numbers.map(BigInt)) === String(publicSignals) ? undefined : "the proof is for other outputs")
    );
  }

  close(): void {
    this.#native.close();
  }
}
