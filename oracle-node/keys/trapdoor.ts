import { id } from "ethers";
import { FIELD } from "../protocol/field.js";

const derive = (name: string): bigint => BigInt(id(`zkti-oracle development key 1: ${name}`)) % FIELD;

/** The secrets behind every development key. They are public: anyone can forge proofs under such a key. */
export const TRAPDOOR = {
  tau: derive("tau"),
  alpha: derive("alpha"),
  beta: derive("beta"),
  gamma: derive("gamma"),
  delta: derive("delta"),
} as const;
