// Hybrid compression, as in circuits/gadgets/compress.circom and contracts/libraries/Statement.sol.
import { solidityPackedKeccak256 } from "ethers";
import { poseidon16 } from "poseidon-lite/poseidon16";
import { padded } from "../arrays.js";
import { FIELD } from "./field.js";

/** In the order that the verifier takes them. */
export type PublicSignals = readonly [beta: bigint, gamma: bigint, alpha: bigint];

export function compress(statement: readonly bigint[], hashed: number = statement.length): PublicSignals {
  const alpha = BigInt(solidityPackedKeccak256(["uint256[]"], [statement])) % FIELD;
  let beta = 0n;
  for (let first = 0; first < hashed; first += 15) {
    beta = poseidon16([beta, ...padded(statement.slice(first, Math.min(first + 15, hashed)), 15, 0n)]);
  }
  const gamma = statement.reduceRight((value, entry) => (value * (alpha + beta) + entry) % FIELD, 0n);
  return [beta, gamma, alpha];
}
