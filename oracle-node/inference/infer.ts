import { at, times } from "../common/arrays.js";
import { checkInteger, InputError } from "../common/errors.js";
import { ALGORITHMS } from "./algorithms.js";
import { MAX_PRIOR, MIN_PRIOR } from "./estimate.js";
import { ONE } from "./fixed-point.js";
import { checkMethod, iterationsNeeded, MAX_CLASSES, type Method } from "./method.js";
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
  /** By task: whether a tie went to the lowest class in any iteration or, if ties are unanswered, whether it ended tied. */
  readonly ties: readonly boolean[];
  /** By task: how many answers it has. */
  readonly answers: readonly number[];
  /** By task: the share of its answers that give its truth, or a value within τ of it. Null if it is unanswered. */
  readonly support: readonly (number | null)[];
  /** By worker. */
  readonly scores: readonly Score[];
}

/**
 * Runs truth inference in exact integers. The circuit of the same method gives the same numbers.
 * @param gold For kappa: the known truths of some tasks, as a sheet.
 */
export function infer(
  method: Method,
  rules: Rules,
  workers: readonly Participant[],
  gold?: Sheet,
): Inference {
  return run(method, gather(method, rules, workers, gold), () => undefined);
}

/** A run's tallies over a range of tasks: what shards add up. */
export type TalliesIn = (range: TaskRange) => number[][];

/** `infer`, keeping every iteration for its tallies. Under a circuit with gold, `gold` is at least an empty sheet. */
export function traceInference(
  method: Method,
  rules: Rules,
  workers: readonly Participant[],
  gold?: Sheet,
): Inference & { talliesIn: TalliesIn } {
  const crowd = gather(method, rules, workers, gold);
  const { tally = agreementsIn, conclusion } = ALGORITHMS[method.algorithm];
  const results: IterationResult[] = [];
  const inference = run(method, crowd, (result) => results.push(result));
  const laterTallies: TalliesIn = conclusion
    ? (range) => [
        conclusion.tally(crowd, results, range, gold !== undefined),
        // The first shard gives them whole.
        inference.scores.map(({ agreement }) => (range[0] === 0 ? agreement : 0)),
      ]
    : (range) =>
        results.map((result, i) => (i === results.length - 1 ? agreementsIn : tally)(crowd, result, range));
  return { ...inference, talliesIn: (range) => [answeredIn(crowd, range), ...laterTallies(range)] };
}

function run(method: Method, crowd: Gathered, onResult: (result: IterationResult) => void): Inference {
  const { iterate, conclusion } = ALGORITHMS[method.algorithm];
  let result = iterate(crowd, undefined);
  let { ties } = result;
  onResult(result);
  for (let done = 1; done < iterationsNeeded(method); done++) {
    result = iterate(crowd, result);
    const earlier = ties;
    ties = crowd.isFair ? result.ties : result.ties.map((tied, task) => tied || at(earlier, task));
    onResult(result);
  }
  const agreements = conclusion?.agreements(crowd, result) ?? agreementsIn(crowd, result, ALL_TASKS);
  const scores = agreements.map((agreement, j) => ({ answered: at(crowd.answered, j), agreement }));
  return { truths: result.truths, ties, answers: crowd.answers, support: supportIn(crowd, result), scores };
}

function supportIn({ classes, votes }: Crowd, { truths, earned }: IterationResult): (number | null)[] {
  return votes.map((cast, task) => {
    const truth = truths[task] ?? null;
    const backers = cast.filter(({ answer }, i) =>
      classes === 0 ? at(at(earned, task), i) > 0 : answer === truth,
    );
    return truth === null ? null : backers.length / cast.length;
  });
}

interface Gathered extends Crowd {
  /** By task, even if it is short of them. */
  readonly answers: readonly number[];
}

const MAX_TASKS = 8_000_000;
/** Each task and each worker has a number for every class. */
const MAX_BELIEFS = 2 ** 25;

function checkRules({ taskCount, minAnswers, tolerance, toleranceBps }: Rules): void {
  checkInteger("The number of tasks", taskCount, 1, MAX_TASKS);
  checkInteger("The least number of answers", minAnswers, 1, 65_535);
  checkInteger("The relative tolerance, in basis points,", toleranceBps, 0, ONE);
  if (tolerance < 0n) throw new InputError("The tolerance must not be negative.");
}

function gather(
  method: Method,
  rules: Rules,
  workers: readonly Participant[],
  gold: Sheet | undefined,
): Gathered {
  checkMethod(method, gold !== undefined);
  checkRules(rules);
  const { classes } = method;
  if (classes > MAX_CLASSES && (rules.taskCount + workers.length) * classes > MAX_BELIEFS) {
    const most = Math.floor(MAX_BELIEFS / classes).toLocaleString("en");
    throw new InputError(
      `With ${classes} classes, the tasks and workers may number ${most} together. Split the job.`,
    );
  }
  const check = (task: number, answer: bigint, what: string): void => {
    checkInteger("A task's index", task, 0, rules.taskCount - 1);
    if (classes !== 0 && (answer < 0n || answer >= classes))
      throw new InputError(`The ${what} task ${task} must be a class from 0 to ${classes - 1}.`);
  };
  for (const [task, truth] of gold ?? []) check(task, truth, "gold of");
  const all = times(rules.taskCount, (): Vote[] => []);
  for (const [worker, { prior, sheet }] of workers.entries()) {
    checkInteger("A prior, in basis points,", prior, MIN_PRIOR, MAX_PRIOR);
    for (const [task, answer] of sheet) {
      check(task, answer, "answer to");
      at(all, task).push({ worker, answer });
    }
  }
  const votes = all.map((task) => (task.length >= rules.minAnswers ? task : []));
  const priors = workers.map(({ prior }) => prior);
  return {
    ...{ classes, rules, votes, priors },
    isFair: method.ties === "unanswered",
    gold: gold ?? new Map(),
    answered: answeredIn({ priors, votes }, ALL_TASKS),
    answers: all.map(({ length }) => length),
  };
}
