import { checkInteger, InputError } from "../common/errors.js";
import { ALGORITHMS } from "../inference/algorithms.js";
import type { Cost } from "../inference/definition.js";
import { iterationsNeeded } from "../inference/method.js";
import {
  canonicalShape,
  codesPerWord,
  describeShape,
  MAX_REQUEST_TASKS,
  MAX_SHEET_WORDS,
  type Shape,
  sheetWords,
} from "../protocol/shape.js";

/** At this size the compiler takes minutes and over a gigabyte, and it cannot address more than four. */
const MAX_CONSTRAINTS = 1_000_000;
/** A job that would take more is proved in shards. */
const MAX_WHOLE_CONSTRAINTS = 200_000;

/** Within about a quarter of the count that the compiler gives, and known at once. */
export function estimateConstraints(shape: Shape): number {
  const cost = ALGORITHMS[shape.algorithm].cost(shape.classes, shape.gold);
  const iterations = iterationsNeeded(shape);
  const linking = shape.sharded ? linkingSize(shape, cost, iterations) : 0;
  return Math.round(openingSize(shape) + linking + iterations * iterationSize(shape, cost));
}

/** Commitments, sheet checks and the statement's hash: the same under every algorithm. */
function openingSize(shape: Shape): number {
  const { tasks, workers, classes, valueBits } = shape;
  const words = sheetWords(shape, tasks);
  const perWorker = 90 + 262 * words + tasks * (classes || valueBits + 2);
  return 900 + 280 * words + 12 * tasks + workers * perWorker;
}

function iterationSize({ tasks, workers, classes, valueBits }: Shape, cost: Cost): number {
  const answers = tasks * workers;
  const truths =
    classes === 0
      ? (answers + tasks / 2) * (6 * valueBits + 32)
      : tasks * (classes - 1) * cost.perRival + answers * cost.perAnswer;
  return truths + workers * (56 * cost.logsPerWorker + 10);
}

/** Hashing the state that a shard takes over and passes on. */
function linkingSize({ workers }: Shape, { sumsPerWorker }: Cost, iterations: number): number {
  return 125 * workers + 58 * workers * (2 + (iterations - 1) * sumsPerWorker);
}

export function checkCircuitSize(shape: Shape): void {
  const estimate = estimateConstraints(canonicalShape(shape));
  if (estimate <= MAX_CONSTRAINTS) return;
  const [size, limit] = [estimate, MAX_CONSTRAINTS].map((count) => count.toLocaleString("en"));
  const advice = ALGORITHMS[shape.algorithm].sizeAdvice ?? "Use fewer iterations, or smaller shards";
  throw new InputError(
    `A circuit for ${describeShape(shape)} would have about ${size} constraints, and the limit is ${limit}. ${advice}.`,
  );
}

/**
 * The circuit to prove a job of this size with: one that holds it whole, or else one for its shards.
 * @param shardTasks The most tasks to put in one proof, rounded up to whole words. By default, chosen by size.
 */
export function planCircuit(whole: Shape, shardTasks?: number): Shape {
  checkInteger("The number of tasks in a proof", whole.tasks, 1, MAX_REQUEST_TASKS);
  const perWord = codesPerWord(whole);
  const words = sheetWords(whole, whole.tasks);
  const shard = (width: number): Shape => ({ ...whole, tasks: width * perWord, sharded: true });

  let width = words;
  if (shardTasks !== undefined) width = Math.ceil(shardTasks / perWord);
  else if (words > MAX_SHEET_WORDS || estimateConstraints(whole) > MAX_WHOLE_CONSTRAINTS) {
    // Proving costs by the power of two above the size, so a shard nearly fills the lowest that it can.
    const power = Math.max(17, Math.ceil(Math.log2(estimateConstraints(shard(1)) / 0.95)));
    const room = Math.min(MAX_CONSTRAINTS, 0.95 * 2 ** power);
    for (width = 1; width < MAX_SHEET_WORDS && estimateConstraints(shard(width + 1)) <= room; ) width++;
  }
  const shape = canonicalShape(width < words ? shard(width) : whole);
  checkCircuitSize(shape);
  return shape;
}
