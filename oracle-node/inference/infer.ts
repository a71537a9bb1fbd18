import { at, times } from "../common/arrays.js";
import { checkInteger, InputError } from "../common/errors.js";
import { ALGORITHMS } from "./algorithms.js";
import { MAX_PRIOR, MIN_PRIOR } from "./estimate.js";
import { ONE } from "./fixed-point.js";
import { checkMethod, iterationsNeeded, type Method } from "./method.js";
import { ALL_TASKS, agreementsIn, answeredIn, type TaskRange } from "./tally.js";
import type { Crowd, IterationResult, Rules, Score, Sheet, Vote } from "./types.js";

export interface Participant {
  /** In basis points, 100 to 9900. */
  readonly prior: number;
  readonly sheet: Sheet;
}

export interface Inference {
  /** By task: a class, a value, or null if unanswered. */
  readonly truths: readonly (bigint | null)[];
  /** By task: whether another class had as much evidence as the truth. */
  readonly ties: readonly boolean[];
  /** By worker. */
  readonly scores: readonly Score[];
}

/** Runs truth inference in exact integers. The circuit of the same method gives the same numbers. */
export function infer(method: Method, rules: Rules, workers: readonly Participant[]): Inference {
  return run(method, gather(method, rules, workers), () => undefined);
}

/** A run's tallies over a range of tasks: what shards add up. */
export type TalliesIn = (range: TaskRange) => number[][];

/** `infer`, keeping every iteration for its tallies. */
export function traceInference(
  method: Method,
  rules: Rules,
  workers: readonly Participant[],
): Inference & { talliesIn: TalliesIn } {
  const crowd = gather(method, rules, workers);
  const { tally = agreementsIn } = ALGORITHMS[method.algorithm];
  const results: IterationResult[] = [];
  return {
    ...run(method, crowd, (result) => results.push(result)),
    talliesIn: (range) => [
      answeredIn(crowd, range),
      ...results.map((result, i) => (i === results.length - 1 ? agreementsIn : tally)(crowd, result, range)),
    ],
  };
}

function run(method: Method, crowd: Crowd, onResult: (result: IterationResult) => void): Inference {
  const { iterate } = ALGORITHMS[method.algorithm];
  let result = iterate(crowd, undefined);
  onResult(result);
  for (let done = 1; done < iterationsNeeded(method); done++) {
    result = iterate(crowd, result);
    onResult(result);
  }
  const scores = agreementsIn(crowd, result, ALL_TASKS).map((agreement, j) => ({
    answered: at(crowd.answered, j),
    agreement,
  }));
  return { truths: result.truths, ties: result.ties, scores };
}

const MAX_TASKS = 8_000_000;

function checkRules({ taskCount, minAnswers, tolerance, toleranceBps }: Rules): void {
  checkInteger("The number of tasks", taskCount, 1, MAX_TASKS);
  checkInteger("The least number of answers", minAnswers, 1, 65_535);
  checkInteger("The relative tolerance, in basis points,", toleranceBps, 0, ONE);
  if (tolerance < 0n) throw new InputError("The tolerance must not be negative.");
}

function gather(method: Method, rules: Rules, workers: readonly Participant[]): Crowd {
  checkMethod(method);
  checkRules(rules);
  const { classes } = method;
  const all = times(rules.taskCount, (): Vote[] => []);
  for (const [worker, { prior, sheet }] of workers.entries()) {
    checkInteger("A prior, in basis points,", prior, MIN_PRIOR, MAX_PRIOR);
    for (const [task, answer] of sheet) {
      checkInteger("A task's index", task, 0, rules.taskCount - 1);
      if (classes !== 0 && (answer < 0n || answer >= classes)) {
        throw new InputError(`The answer to task ${task} must be a class from 0 to ${classes - 1}.`);
      }
      at(all, task).push({ worker, answer });
    }
  }
  const votes = all.map((task) => (task.length >= rules.minAnswers ? task : []));
  const priors = workers.map(({ prior }) => prior);
  return { classes, rules, votes, priors, answered: answeredIn({ priors, votes }, ALL_TASKS) };
}
