// Zero-knowledge Spartan over the same R1CS. It has no trusted setup: both keys follow from the circuit.

import { timed } from "../async.js";
import { JobError } from "../errors.js";
import type { Assignment } from "../protocol/assignment.js";
import type { CompiledCircuit } from "./compile.js";
import { NativeProcess, requireNative } from "./native-process.js";
import type { Timed } from "./parts.js";
import { calculateWitness } from "./witness.js";

export interface SpartanProven extends Timed<string> {
  readonly setupSeconds: number;
}

/** Its proofs are in base64. */
export class Spartan {
  readonly #native = new NativeProcess();

  constructor() {
    requireNative("Spartan");
  }

  async prove(circuit: CompiledCircuit, { input, publicSignals }: Assignment): Promise<SpartanProven> {
    const [witness, witnessSeconds] = await timed(() => calculateWitness(circuit, input));
    const { error, payload, loadSeconds, seconds } = await this.#native.call(
      "spartan-prove",
      circuit.r1csPath,
      witness,
    );
    const proof = payload.toString("base64");
    const fault = error ?? (await this.faultIn(circuit, publicSignals, proof));
    if (fault) throw new JobError(`Spartan failed: ${fault}.`);
    return { proof, witnessSeconds, setupSeconds: loadSeconds, provingSeconds: seconds };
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
