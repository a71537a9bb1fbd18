// A sheet is one code per task, packed from the low end into words of 252 bits. Code 0 is a skip.
// Class k has code k + 1, and value v has code 2^B + 2^(B−1) + v. Truths are packed the same way.
import { at, times } from "../common/arrays.js";
import { checkInteger, InputError } from "../common/errors.js";
import type { Sheet } from "../inference/types.js";
import { type AnswerFormat, codeBits, codesPerWord, sheetWords } from "./shape.js";

function answerRange({ classes, valueBits }: AnswerFormat): { least: bigint; most: bigint; offset: bigint } {
  if (classes !== 0) return { least: 0n, most: BigInt(classes - 1), offset: 1n };
  const half = 1n << BigInt(valueBits - 1);
  return { least: -half, most: half - 1n, offset: 3n * half };
}

function position(format: AnswerFormat, task: number): { word: number; shift: bigint } {
  const perWord = codesPerWord(format);
  return { word: Math.floor(task / perWord), shift: BigInt((task % perWord) * codeBits(format)) };
}

export function encodeSheet(format: AnswerFormat, taskCount: number, sheet: Sheet): bigint[] {
  const { least, most, offset } = answerRange(format);
  const words = times(sheetWords(format, taskCount), () => 0n);
  for (const [task, answer] of sheet) {
    checkInteger("A task's index", task, 0, taskCount - 1);
    if (answer < least || answer > most) {
      throw new InputError(`The answer to task ${task} must be from ${least} to ${most}.`);
    }
    const { word, shift } = position(format, task);
    words[word] = at(words, word) | ((answer + offset) << shift);
  }
  return words;
}

/** The sheet, or undefined for exactly the words that the circuits refuse. */
export function decodeSheet(
  format: AnswerFormat,
  taskCount: number,
  words: readonly bigint[],
): Sheet | undefined {
  if (words.length !== sheetWords(format, taskCount)) return undefined;
  const { least, most, offset } = answerRange(format);
  const sheet = new Map<number, bigint>();
  for (let task = 0; task < taskCount; task++) {
    const { word, shift } = position(format, task);
    const answer = BigInt.asUintN(codeBits(format), at(words, word) >> shift) - offset;
    if (answer >= least && answer <= most) sheet.set(task, answer);
  }
  // A bad code or a stray bit is lost on the way back.
  return encodeSheet(format, taskCount, sheet).every((word, i) => word === words[i]) ? sheet : undefined;
}

/** One entry per task, with null for a skip. */
export type Answers = readonly (bigint | null)[];

export function toSheet(answers: Answers): Sheet {
  return new Map(answers.flatMap((answer, task) => (answer === null ? [] : [[task, answer] as const])));
}

export function toAnswers(sheet: Sheet, taskCount: number): Answers {
  return times(taskCount, (task) => sheet.get(task) ?? null);
}
