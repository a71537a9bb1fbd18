// Hybrid compression, as in circuits/gadgets/compress.circom and contracts/libraries/Statements.sol.
import { solidityPackedKeccak256 } from "ethers";
import { poseidon16 } from "poseidon-lite/poseidon16";
import { padded } from "../common/arrays.js";
import { FIELD } from "./field.js";

/** In the order that the verifier takes them. */
export type PublicSignals = readonly [beta: bigint, gamma: bigint, alpha: bigint];

export function compress(statement: readonly bigint[], hashed: number = statement.length): PublicSignals {
  const alpha = BigInt(solidityPackedKeccak256(["uint256[]"], [statement])) % FIELD;
  const beta = hashList(0n, statement.slice(0, hashed));
  const gamma = statement.reduceRight((value, entry) => (value * (alpha + beta) + entry) % FIELD, 0n);
  return [beta, gamma, alpha];
}

/** Poseidon over a list of fixed length, chained from a seed in blocks of 15. */
export function hashList(seed: bigint, list: readonly bigint[]): bigint {
  let state = seed;
  for (let first = 0; first < list.length; first += 15)
    state = poseidon16([state, ...padded(list.slice(first, first + 15), 15, 0n)]);
  return state;
}
