import { at, padded, times } from "../arrays.js";
import { checkInteger, InputError } from "../errors.js";
import { type Inference, infer } from "../inference/infer.js";
import type { Rules, Sheet } from "../inference/types.js";
import type { Assignment } from "./assignment.js";
import { commitmentOf, type Opening } from "./commitment.js";
import { encodeTruths, keyHashOf } from "./result.js";
import { type Shape, sheetWords } from "./shape.js";
import { decodeSheet } from "./sheet.js";
import { paddedSeats, publicSignalsOf, type Statement } from "./statement.js";

export interface SeatedWorker {
  readonly prior: number;
  readonly tag: bigint;
  /** Undefined for a seat that is left out. */
  readonly opening: Opening | undefined;
}

export interface AggregationJob {
  readonly context: bigint;
  readonly rules: Rules;
  readonly resultKey: bigint;
  readonly seats: readonly SeatedWorker[];
}

export interface Aggregation extends Assignment, Inference {
  readonly statement: Statement;
}

/** Runs the inference over a request's openings, and lays out its statement and the circuit's input. */
export function aggregate(shape: Shape, job: AggregationJob): Aggregation {
  const { context, rules, resultKey } = job;
  checkInteger("The number of tasks", rules.taskCount, 1, shape.tasks);
  checkInteger("The number of workers", job.seats.length, 1, shape.workers);
  checkInteger("The least number of answers", rules.minAnswers, 1, shape.workers);

  const workers = job.seats.map(({ prior, opening }) => ({ prior, sheet: sheetOf(shape, rules, opening) }));
  const { truths, ties, scores } = infer(shape, rules, workers);
  const statement: Statement = {
    context,
    rules,
    keyHash: keyHashOf(resultKey),
    truthWords: encodeTruths(shape, truths, { key: resultKey, context }),
    seats: job.seats.map(({ prior, tag, opening }, j) => ({
      ...at(scores, j),
      prior,
      tag: opening ? tag : 0n,
      commitment: opening ? commitmentOf(tag, opening) : 0n,
    })),
  };

  const publicSignals = publicSignalsOf(shape, statement);
  const seats = paddedSeats(shape, statement.seats);
  const openings = times(shape.workers, (j) => job.seats[j]?.opening);
  const input = {
    alpha: publicSignals[2],
    context,
    taskCount: rules.taskCount,
    minAnswers: rules.minAnswers,
    tolerance: rules.tolerance,
    toleranceBps: rules.toleranceBps,
    priors: seats.map(({ prior }) => prior),
    tags: seats.map(({ tag }) => tag),
    salts: openings.map((opening) => opening?.salt ?? 0n),
    words: openings.map((opening) => padded(opening?.words ?? [], sheetWords(shape, shape.tasks), 0n)),
    resultKey,
  };
  return { truths, ties, scores, statement, publicSignals, input };
}

function sheetOf(shape: Shape, { taskCount }: Rules, opening: Opening | undefined): Sheet {
  const sheet = opening ? decodeSheet(shape, taskCount, opening.words) : new Map();
  if (!sheet) throw new InputError("An opening is not a well-formed sheet. Leave its seat out.");
  return sheet;
}
