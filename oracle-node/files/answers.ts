import { InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";
import type { Sheet } from "../inference/types.js";
import type { Legend } from "../protocol/parameters.js";
import type { AnswerFormat } from "../protocol/shape.js";
import { forEachEntry } from "./entries.js";
import { findLayout, type LayoutOptions } from "./layout.js";
import type { FormatOptions } from "./read-table.js";
import { rowError, type Table } from "./table.js";
import type { Tolerance } from "./tolerance.js";
import { type Complain, choiceVocabulary, type NumberOptions, numericVocabulary } from "./vocabulary.js";

export interface AnswerOptions extends FormatOptions, LayoutOptions, NumberOptions {
  /** Makes the tasks numeric. */
  readonly tolerance?: Tolerance;
  /** Which answer counts when a worker gives a task two different ones. */
  readonly keep?: "first" | "last";
}

/** Tasks and workers are in order of first appearance. */
export interface AnswerSet {
  readonly tasks: readonly string[];
  readonly workers: readonly { readonly name: string; readonly sheet: Sheet }[];
  readonly format: AnswerFormat;
  readonly legend: Legend;
}

export function answersIn(table: Table, options: AnswerOptions): AnswerSet {
  const layout = findLayout(table, options);
  const firstRowOf = new Map<string, number>();
  forEachEntry(table, layout, (_task, _worker, label, row) => {
    if (!firstRowOf.has(label)) firstRowOf.set(label, row);
  });
  const complain: Complain = (text, problem) => rowError(table, firstRowOf.get(text) ?? 0, problem);
  const texts = [...firstRowOf.keys()];
  const { format, legend, answers } = options.tolerance
    ? numericVocabulary(texts, options.tolerance.absolute, options, complain)
    : choiceVocabulary(texts, complain);
  if (answers.size === 0) throw new InputError("it holds no answers. Check that the label column is filled");

  const tasks = new Map<string, number>();
  const sheets = new Map<string, Map<number, bigint>>();
  forEachEntry(table, layout, (taskName, worker, label, row) => {
    const task = tasks.get(taskName) ?? tasks.size;
    tasks.set(taskName, task);
    const sheet = sheets.get(worker) ?? new Map<number, bigint>();
    sheets.set(worker, sheet);
    const [answer, earlier] = [answers.get(label), sheet.get(task)];
    if (answer === undefined || answer === earlier) return;
    if (earlier !== undefined && !options.keep) {
      const problem = `worker ${quoted(worker)} already gave task ${quoted(taskName)} another answer`;
      throw rowError(table, row, `${problem}. Remove one, or give --keep first or --keep last`);
    }
    if (earlier === undefined || options.keep === "last") sheet.set(task, answer);
  });
  return {
    tasks: [...tasks.keys()],
    workers: [...sheets].map(([name, sheet]) => ({ name, sheet })),
    format,
    legend,
  };
}
