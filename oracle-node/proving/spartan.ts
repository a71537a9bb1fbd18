// Zero-knowledge Spartan over the same R1CS. It has no trusted setup: both keys follow from the circuit.
import { timed } from "../async.js";
import { JobError } from "../errors.js";
import type { Assignment } from "../protocol/assignment.js";
import type { CompiledCircuit } from "./compile.js";
import { NativeProcess, requireNative } from "./native-process.js";
import { calculateWitness } from "./witness.js";

export interface SpartanProven {
  readonly proof: Buffer;
  readonly setupSeconds: number;
  readonly witnessSeconds: number;
  readonly provingSeconds: number;
}

export class Spartan {
  readonly #native = new NativeProcess();

  constructor() {
    requireNative("Spartan");
  }

  async prove(circuit: CompiledCircuit, { input, publicSignals }: Assignment): Promise<SpartanProven> {
    const [witness, witnessSeconds] = await timed(() => calculateWitness(circuit, input));
    const {
      error,
      payload: proof,
      loadSeconds,
      seconds,
    } = await this.#native.call("spartan-prove", circuit.r1csPath, witness);
    const fault = error ?? (await this.faultIn(circuit, publicSignals, proof));
    if (fault) throw new JobError(`Spartan failed: ${fault}.`);
    return { proof, witnessSeconds, setupSeconds: loadSeconds, provingSeconds: seconds };
  }

  /** Why the proof is rejected, if it is. */
  async faultIn(
    circuit: CompiledCircuit,
    publicSignals: readonly bigint[],
    proof: Uint8Array,
  ): Promise<string | undefined> {
    const { error, numbers } = await this.#native.call("spartan-verify", circuit.r1csPath, proof);
    return (
      error ??
      (String(numbers.map(BigInt)) === String(publicSignals) ? undefined : "the proof is for other outputs")
    );
  }

  close(): void {
    this.#native.close();
  }
}
