import { AbiCoder, keccak256 } from "ethers";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { hashToField, randomSecret } from "./field.js";
import type { AnswerFormat } from "./shape.js";
import { type Answers, encodeSheet, toSheet } from "./sheet.js";

/** What a worker keeps secret until the commit phase is over. */
export interface Opening {
  readonly salt: bigint;
  readonly words: readonly bigint[];
}

/** Whose sheet it is, and how long. */
export interface Addressing {
  readonly taskCount: number;
  readonly tag: bigint;
}

export function addressingOf(
  request: { id: string; terms: { taskCount: number } },
  worker: string,
): Addressing {
  return { taskCount: request.terms.taskCount, tag: tagOf(request.id, worker) };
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

/** Under a new salt. */
export function commitTo(
  format: AnswerFormat,
  { taskCount, tag }: Addressing,
  answers: Answers,
): { opening: Opening; commitment: bigint } {
  const opening = { salt: randomSecret(), words: encodeSheet(format, taskCount, toSheet(answers)) };
  return { opening, commitment: commitmentOf(tag, opening) };
}
