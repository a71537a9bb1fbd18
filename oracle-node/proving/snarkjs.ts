import { groth16 } from "snarkjs";
import { timed } from "../async.js";
import { fromSnarkjs } from "./groth16.js";
import type { Prover } from "./prover.js";
import { withThreads } from "./threads.js";
import { calculateWitness } from "./witness.js";

export const snarkjsProver: Prover = {
  name: "snarkjs",
  async prove(circuit, key, input) {
    const [witness, witnessSeconds] = await timed(() => calculateWitness(circuit, input));
    const [{ proof }, provingSeconds] = await timed(() =>
      withThreads(() => groth16.prove(key.zkeyPath, witness)),
    );
    return { proof: fromSnarkjs(proof), witnessSeconds, provingSeconds };
  },
  close() {},
};
