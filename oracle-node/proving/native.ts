import { timed } from "../common/async.js";
import { JobError } from "../common/errors.js";
import type { Proof } from "./groth16.js";
import { NativeProcess, requireNative } from "./native-process.js";
import type { Prover } from "./prover.js";
import { calculateWitness } from "./witness.js";

/** Groth16 on all cores, from the same key and witness as snarkjs. */
export function nativeProver(): Prover {
  requireNative("The native prover");
  const native = new NativeProcess();
  return {
    name: "native",
    async prove(circuit, key, input) {
      const [witness, witnessSeconds] = await timed(() => calculateWitness(circuit, input));
      const [reply, provingSeconds] = await timed(() => native.call("groth16-prove", key.zkeyPath, witness));
      if (reply.error) throw new JobError(`The native prover failed: ${reply.error}.`);
      return { proof: reply.numbers.map(BigInt) as Proof, witnessSeconds, provingSeconds };
    },
    close: () => native.close(),
  };
}
