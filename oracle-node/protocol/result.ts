// Truths as the circuit outputs them: packed like a sheet and, under a result key, masked.
import { poseidon1 } from "poseidon-lite/poseidon1";
import { poseidon2 } from "poseidon-lite/poseidon2";
import { InputError } from "../common/errors.js";
import { randomSecret, reduce } from "./field.js";
import type { AnswerFormat } from "./shape.js";
import { type Answers, decodeSheet, encodeSheet, toAnswers, toSheet } from "./sheet.js";

/** The result key of a public request. */
export const NO_KEY = 0n;

export interface ResultLock {
  readonly key: bigint;
  readonly context: bigint;
}

export function resultKeyHashOf(key: bigint): bigint {
  return key === NO_KEY ? 0n : poseidon1([key]);
}

/** A key for one private request. The request carries its hash. */
export function newResultKey(): { resultKey: bigint; resultKeyHash: bigint } {
  const resultKey = randomSecret();
  return { resultKey, resultKeyHash: resultKeyHashOf(resultKey) };
}

function pad({ key, context }: ResultLock, index: number): bigint {
  return key === NO_KEY ? 0n : poseidon2([key, context + BigInt(index)]);
}

export function encodeTruths(format: AnswerFormat, truths: Answers, lock: ResultLock): bigint[] {
  return encodeSheet(format, truths.length, toSheet(truths)).map((word, i) => reduce(word + pad(lock, i)));
}

export function decodeTruths(
  format: AnswerFormat,
  result: { taskCount: number; resultKeyHash: bigint; truthWords: readonly bigint[] },
  lock: ResultLock,
): Answers {
  if (resultKeyHashOf(lock.key) !== result.resultKeyHash) {
    throw new InputError(
      "That key does not open this result. Use the result key that the request was made with.",
    );
  }
  const words = result.truthWords.map((word, i) => reduce(word - pad(lock, i)));
  const sheet = decodeSheet(format, result.taskCount, words);
  if (!sheet) throw new InputError("These are not the truths of a settled request.");
  return toAnswers(sheet, result.taskCount);
}
