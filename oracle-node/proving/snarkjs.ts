import { type CircuitSignals, groth16, wtns } from "snarkjs";
import { JobError, messageOf } from "../errors.js";
import { fromSnarkjs } from "./groth16.js";
import type { Prover } from "./prover.js";
import { withThreads } from "./threads.js";

export const snarkjsProver: Prover = {
  name: "snarkjs",
  async prove(circuit, key, input) {
    // In memory, since a witness holds every answer.
    const witness = { type: "mem" } as unknown as string;
    const start = performance.now();
    await wtns.calculate(input as CircuitSignals, circuit.wasmPath, witness).catch((error: unknown) => {
      throw new JobError(`The input does not satisfy the circuit: ${messageOf(error)}`);
    });
    const calculated = performance.now();
    const { proof, publicSignals } = await withThreads(() => groth16.prove(key.zkeyPath, witness));
    return {
      proof: fromSnarkjs(proof),
      publicSignals: publicSignals.map(BigInt),
      witnessSeconds: (calculated - start) / 1000,
      provingSeconds: (performance.now() - calculated) / 1000,
    };
  },
  close() {},
};
