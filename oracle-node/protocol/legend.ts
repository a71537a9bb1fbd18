// Answers as text, and back.
import { times } from "../common/arrays.js";
import { formatUnits, parseDecimal, toUnits } from "./decimal.js";
import type { Answers } from "./sheet.js";

export const MAX_DECIMALS = 28;

/** What turns an answer back into text. */
export interface Legend {
  readonly labels?: readonly string[];
  readonly decimals?: number;
}

export function answerText(
  answer: bigint | null,
  classes: number,
  { labels, decimals }: Legend,
): string | null {
  if (answer === null) return null;
  return classes === 0 ? formatUnits(answer, decimals ?? 0) : (labels?.[Number(answer)] ?? String(answer));
}

export interface TruthRow {
  readonly task: string;
  /** Null if the task is unanswered. */
  readonly label: string | null;
  readonly tied?: boolean;
  /** These are known only to whoever has the answers. */
  readonly answers?: number;
  readonly support?: number | null;
  readonly gold?: boolean;
}

export function truthRows(
  truths: Answers,
  classes: number,
  tasks: readonly string[],
  legend: Legend,
): TruthRow[] {
  return truths.map((truth, i) => ({
    task: tasks[i] ?? String(i),
    label: answerText(truth, classes, legend),
  }));
}

/** The reverse of `answerText`. Undefined if the text is no label, no class and no number. */
export function parseAnswer(text: string, classes: number, { labels, decimals }: Legend): bigint | undefined {
  if (classes === 0) {
    const number = parseDecimal(text);
    return number && toUnits(number, decimals ?? 0);
  }
  const index = (labels ?? times(classes, String)).indexOf(text);
  return index >= 0 && index < classes ? BigInt(index) : undefined;
}
