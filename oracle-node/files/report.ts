import { at } from "../common/arrays.js";
import type { Algorithm } from "../inference/algorithms.js";
import type { Inference } from "../inference/infer.js";
import { iterationsNeeded } from "../inference/method.js";
import { quality, shares } from "../inference/pay.js";
import type { Score } from "../inference/types.js";
import { compareDecimals, type Decimal, formatUnits, toUnits } from "../protocol/decimal.js";
import { type TruthRow, truthRows } from "../protocol/parameters.js";
import type { Job } from "./job.js";
import { parseWritten } from "./numbers.js";

export interface WorkerRow {
  readonly worker: string;
  readonly answered: number;
  readonly quality: number;
  readonly share: number;
  /** In wei. */
  readonly paid?: string;
}

/** `gold` counts the tasks of the job that have a known truth. */
type Accuracy =
  { gold: number; correct: number } | { gold: number; unanswered: number; meanAbsoluteError: number | null };

export interface ProofFacts {
  readonly backend: string;
  readonly prover: string;
  /** Of all shards. */
  readonly constraints: number;
  readonly shards: number;
  /** Witness and proof, with no set-up. */
  readonly seconds: number;
  readonly developmentKey: boolean;
}

export interface Report {
  readonly algorithm: Algorithm;
  readonly iterations: number;
  readonly truths: readonly TruthRow[];
  readonly workers: readonly WorkerRow[];
  readonly accuracy?: Accuracy;
  readonly proof?: ProofFacts;
  /** The most that the workers can be paid together, in wei. */
  readonly reward?: string;
  /** The most that one of a ticker's sources can be paid for a round, in wei. */
  readonly seatReward?: string;
  /** By the kind of transaction. */
  readonly gas?: Readonly<Record<string, number>>;
}

export function workerRows(names: readonly string[], scores: readonly Score[], classes: number): WorkerRow[] {
  const parts = shares(scores, classes);
  return scores.map((score, j) => ({
    worker: at(names, j),
    answered: score.answered,
    quality: quality(score),
    share: at(parts, j),
  }));
}

export function reportOf(job: Job, inference: Inference): Report {
  const { classes, algorithm } = job.method;
  const truths = truthRows(inference.truths, classes, job.tasks, job.legend).map((row, i) => ({
    ...row,
    tied: at(inference.ties, i),
  }));
  const workers = workerRows(
    job.workers.map(({ name }) => name),
    inference.scores,
    classes,
  );
  const accuracy = job.gold && accuracyOf(truths, job.gold, classes);
  return { algorithm, iterations: iterationsNeeded(job.method), truths, workers, accuracy };
}

function accuracyOf(
  truths: readonly TruthRow[],
  gold: ReadonlyMap<string, string>,
  classes: number,
): Accuracy {
  const number = (text: string | null | undefined): Decimal | undefined =>
    text == null ? undefined : (parseWritten(text, ".") ?? parseWritten(text, ","));
  const known = truths
    .filter(({ task }) => gold.has(task))
    .map(({ task, label }) => ({
      same: label === gold.get(task),
      ours: number(label),
      theirs: number(gold.get(task)),
    }));
  if (classes !== 0) {
    const right = known.filter(
      ({ same, ours, theirs }) => same || (ours && theirs && compareDecimals(ours, theirs) === 0),
    );
    return { gold: known.length, correct: right.length };
  }
  const errors = known.flatMap(({ ours, theirs }) =>
    ours && theirs ? [Math.abs(Number(formatUnits(toUnits(ours, 28) - toUnits(theirs, 28), 28)))] : [],
  );
  const meanAbsoluteError = errors.length === 0 ? null : errors.reduce((a, b) => a + b) / errors.length;
  return { gold: known.length, unanswered: known.length - errors.length, meanAbsoluteError };
}
