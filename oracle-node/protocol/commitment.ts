import { AbiCoder, keccak256 } from "ethers";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { hashToField } from "./field.js";

/** What a worker keeps secret until the commit phase is over. */
export interface Opening {
  readonly salt: bigint;
  readonly words: readonly bigint[];
}

/** Binds a commitment to one worker and one request, whose id covers the chain, the contract and the terms. */
export function tagOf(requestId: string, worker: string): bigint {
  return hashToField(
    keccak256(AbiCoder.defaultAbiCoder().encode(["bytes32", "address"], [requestId, worker])),
  );
}

export function commitmentOf(tag: bigint, { salt, words }: Opening): bigint {
  return words.reduce((state, word, index) => poseidon3([state, word, tag + BigInt(index)]), salt);
}
