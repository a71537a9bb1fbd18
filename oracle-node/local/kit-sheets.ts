// Checks the answers that a test gives, before any of them reaches the chain.
import { InputError } from "../common/errors.js";
import { counted } from "../common/text.js";
import type { AnswerFormat } from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";

/** For each task, a class, a value, or null for a skip. */
export type TestSheet = readonly (number | bigint | null)[];

/** @param name Which sheet it is, to start a sentence with. */
export function answersOf(
  name: string,
  sheet: unknown,
  taskCount: number,
  { classes, valueBits }: AnswerFormat,
): Answers {
  if (!Array.isArray(sheet))
    throw new InputError(
      `${name} is not a list of answers. Give one such as [1], or [null] for a skip, or "absent".`,
    );
  if (sheet.length !== taskCount)
    throw new InputError(
      `${name} has ${counted(sheet.length, "answer")}, and the request has ${counted(taskCount, "task")}. Give one for each, with null for a skip.`,
    );
  return Array.from(sheet, (answer: unknown, task) => {
    if (answer === null) return null;
    const value =
      typeof answer === "bigint" || Number.isSafeInteger(answer) ? BigInt(answer as bigint) : undefined;
    const fits = (units: bigint): boolean =>
      classes === 0 ? BigInt.asIntN(valueBits, units) === units : units >= 0n && units < classes;
    if (value !== undefined && fits(value)) return value;
    const wanted =
      classes === 0
        ? `a whole number from -2^${valueBits - 1} to 2^${valueBits - 1} - 1, as a bigint if it is large`
        : `a class from 0 to ${classes - 1}`;
    throw new InputError(`${name} has no valid answer to task ${task}. Give ${wanted}, or null for a skip.`);
  });
}
