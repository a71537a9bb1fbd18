import { timed } from "../common/async.js";
import { withThreadsAndFiles } from "../keys/open-files.js";
import { fromSnarkjs } from "./groth16.js";
import type { Prover } from "./prover.js";
import { calculateWitness } from "./witness.js";

export const snarkjsProver: Prover = {
  name: "snarkjs",
  async prove(circuit, key, input) {
    const [witness, witnessSeconds] = await timed(() => calculateWitness(circuit, input));
    const [{ proof }, provingSeconds] = await timed(() =>
      withThreadsAndFiles(({ groth16 }) => groth16.prove(key.zkeyPath, witness)),
    );
    return { proof: fromSnarkjs(proof), witnessSeconds, provingSeconds };
  },
  close() {},
};
