import { timed } from "../common/async.js";
import { JobError } from "../common/errors.js";
import { requireNative } from "../native/binary.js";
import { NativeProcess } from "../native/process.js";
import type { Proof } from "./groth16.js";
import type { Prover } from "./prover.js";
import { calculateWitness } from "./witness.js";

/** Groth16 on all cores, from the same key and witness as snarkjs. */
export function nativeProver(): Prover {
  requireNative("The native prover");
  const native = new NativeProcess();
  let underWay = 0;
  let lastKey: string | undefined;
  return {
    name: "native",
    // One shard's witness is worked out here while the helper proves another.
    concurrency: 2,
    async prove(circuit, key, input) {
      // The key loads meanwhile. If that fails, the proof says why.
      const loading =
        key.zkeyPath === lastKey
          ? undefined
          : native.call("groth16-load", key.zkeyPath, new Uint8Array()).catch(() => undefined);
      lastKey = key.zkeyPath;
      const isBehindAnother = underWay++ > 0;
      try {
        const [witness, seconds] = await timed(() => calculateWitness(circuit, input));
        const [, waitSeconds] = await timed(async () => loading);
        const reply = await native.call("groth16-prove", key.zkeyPath, witness);
        const provingSeconds = waitSeconds + reply.callSeconds;
        if (reply.error) throw new JobError(`The native prover failed: ${reply.error}.`);
        // A witness that is worked out while another proof runs adds no time.
        return {
          proof: reply.numbers.map(BigInt) as Proof,
          witnessSeconds: isBehindAnother ? 0 : seconds,
          provingSeconds,
        };
      } finally {
        underWay--;
      }
    },
    close: () => native.close(),
  };
}
