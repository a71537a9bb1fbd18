import { InputError } from "../errors.js";
import { isolatedProver } from "./isolated.js";
import type { Prover } from "./prover.js";
import { snarkjsProver } from "./snarkjs.js";

export type ProverName = "snarkjs" | "native";

/** With `isolated`, proving never holds up this process's event loop. */
export function chooseProver(name?: ProverName, { isolated = false } = {}): Prover {
  if (name === "native") throw new InputError("This build has no native prover. Use --prover snarkjs.");
  return isolated ? isolatedProver() : snarkjsProver;
}
