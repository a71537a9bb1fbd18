import { at } from "../common/arrays.js";
import type { Algorithm } from "../inference/algorithms.js";
import type { Inference } from "../inference/infer.js";
import { iterationsNeeded, type Method } from "../inference/method.js";
import { quality, shares } from "../inference/pay.js";
import type { Score } from "../inference/types.js";
import { formatUnits, toUnits } from "../protocol/decimal.js";
import { type TruthRow, truthRows } from "../protocol/legend.js";
import type { Job } from "./job.js";
import { isSameLabel, parseEither } from "./numbers.js";

export interface WorkerRow {
  readonly worker: string;
  readonly answered: number;
  readonly quality: number;
  readonly share: number;
  /** In wei. */
  readonly paid?: string;
}

/** `gold` counts the tasks that --truth has a label for. `otherTasks` are those of them that --gold has none for. */
type Accuracy =
  | { gold: number; correct: number; otherTasks?: { tasks: number; correct: number } }
  | { gold: number; unanswered: number; meanAbsoluteError: number | null };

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
  readonly ties: NonNullable<Method["ties"]>;
  readonly gold: { readonly used: boolean; readonly tasks: number };
  readonly truths: readonly TruthRow[];
  readonly workers: readonly WorkerRow[];
  readonly accuracy?: Accuracy;
  readonly proof?: ProofFacts;
  /** The most that the workers can be paid together, in wei. */
  readonly reward?: string;
  /** The most that one of a ticker's sources can be paid for a round, in wei. */
  readonly rewardPerSource?: string;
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
  const { gold, trueLabels } = job;
  const { classes, algorithm, ties = "lowest" } = job.method;
  const truths = truthRows(inference.truths, classes, job.tasks, job.legend).map((row, i) => ({
    ...row,
    tied: at(inference.ties, i),
    answers: at(inference.answers, i),
    support: inference.support[i] ?? null,
    ...(gold && { gold: gold.has(i) }),
  }));
  const workers = workerRows(
    job.workers.map(({ name }) => name),
    inference.scores,
    classes,
  );
  const others =
    gold &&
    trueLabels &&
    accuracyOf(
      truths.filter((row) => !row.gold),
      trueLabels,
      classes,
    );
  return {
    ...{ algorithm, iterations: iterationsNeeded(job.method), ties },
    gold: { used: gold !== undefined, tasks: gold?.size ?? 0 },
    ...{ truths, workers },
    accuracy: trueLabels && {
      ...accuracyOf(truths, trueLabels, classes),
      ...(others && "correct" in others && { otherTasks: { tasks: others.gold, correct: others.correct } }),
    },
  };
}

function accuracyOf(
  truths: readonly TruthRow[],
  trueLabels: ReadonlyMap<string, string>,
  classes: number,
): Accuracy {
  const known = truths.flatMap(({ task, label }) => {
    const theirs = trueLabels.get(task);
    return theirs === undefined ? [] : [{ ours: label, theirs }];
  });
  if (classes !== 0)
    return {
      gold: known.length,
      correct: known.filter(({ ours, theirs }) => ours !== null && isSameLabel(ours, theirs)).length,
    };
  const errors = known.flatMap((row) => {
    const [ours, theirs] = [parseEither(row.ours ?? ""), parseEither(row.theirs)];
    return ours && theirs ? [Math.abs(Number(formatUnits(toUnits(ours, 28) - toUnits(theirs, 28), 28)))] : [];
  });
  const meanAbsoluteError = errors.length === 0 ? null : errors.reduce((a, b) => a + b) / errors.length;
  return { gold: known.length, unanswered: known.length - errors.length, meanAbsoluteError };
}
