import { checkInteger, InputError } from "../common/errors.js";
import { counted } from "../common/text.js";
import { ALGORITHM_NAMES, ALGORITHMS } from "../inference/algorithms.js";
import { checkMethod, iterationsNeeded, MAX_CLASSES, type Method } from "../inference/method.js";

/** How answers are written: as one of `classes` classes, or, if that is 0, as signed values of `valueBits`. */
export interface AnswerFormat {
  readonly classes: number;
  readonly valueBits: number;
}

/** All that a circuit is compiled from. Smaller requests are padded. */
export interface Shape extends Method, AnswerFormat {
  readonly tasks: number;
  readonly workers: number;
  /** The circuit proves one shard of `tasks` tasks, and a request takes as many as it needs. */
  readonly sharded?: boolean;
  /** For kappa: one of its seats may hold gold. */
  readonly gold?: boolean;
}

export const MAX_VALUE_BITS = 96;
export const MAX_WORKERS = 256;
/** In one circuit. */
export const MAX_SHEET_WORDS = 256;
export const MAX_REQUEST_TASKS = 65_535;

export function codeBits({ classes, valueBits }: AnswerFormat): number {
  return classes === 0 ? valueBits + 1 : classes.toString(2).length;
}

export function codesPerWord(format: AnswerFormat): number {
  return Math.floor(252 / codeBits(format));
}

export function sheetWords(format: AnswerFormat, tasks: number): number {
  return Math.ceil(tasks / codesPerWord(format));
}

/** The most tasks that a request may have. */
export function taskCapacity({ tasks, sharded }: Shape): number {
  return sharded ? MAX_REQUEST_TASKS : tasks;
}

/** How many proofs a request takes. */
export function shardCount({ tasks }: Shape, taskCount: number): number {
  return Math.ceil(taskCount / tasks);
}

/** Checks a shape and gives its one spelling, so that equal circuits have equal ids. */
export function canonicalShape(shape: Shape): Shape {
  const { algorithm, tasks, workers, classes, valueBits, sharded = false } = shape;
  if (classes === 0 && valueBits === 0)
    throw new InputError(
      `The circuit has neither "classes" nor "valueBits". Give classes (2 to ${MAX_CLASSES}) for choice tasks, or valueBits (2 to ${MAX_VALUE_BITS}) for numeric ones.`,
    );
  checkMethod(shape, shape.gold, MAX_CLASSES);
  if (classes === 0) checkInteger("valueBits, the number of bits in a value,", valueBits, 2, MAX_VALUE_BITS);
  else if (valueBits !== 0)
    throw new InputError('Give "classes" for choice tasks or "valueBits" for numeric ones, not both.');
  checkInteger("A circuit's number of tasks", tasks, 1, MAX_SHEET_WORDS * codesPerWord(shape));
  checkInteger("A circuit's number of workers", workers, 1, MAX_WORKERS);
  const capacity = sharded ? sheetWords(shape, tasks) * codesPerWord(shape) : tasks;
  return {
    algorithm,
    tasks: capacity,
    workers,
    classes,
    valueBits,
    iterations: iterationsNeeded(shape),
    sharded,
    // Only where they differ from the default, so that an earlier shape keeps its spelling.
    ...(shape.gold && { gold: true }),
    ...(shape.ties === "unanswered" && { ties: shape.ties }),
  };
}

const [WITH_GOLD, TIES_UNANSWERED] = [32, 64];

/** What the registry and the top circuits call the algorithm: its own number, with one for each option. */
export function algorithmNumber({ algorithm, gold, ties }: Shape): number {
  return ALGORITHMS[algorithm].id + (gold ? WITH_GOLD : 0) + (ties === "unanswered" ? TIES_UNANSWERED : 0);
}

/** Undefined for a number that this version does not know. */
export function numberedAlgorithm(number: number): Pick<Shape, "algorithm" | "gold" | "ties"> | undefined {
  const algorithm = ALGORITHM_NAMES.find(
    (name) => ALGORITHMS[name].id === (number & ~(WITH_GOLD | TIES_UNANSWERED)),
  );
  return (
    algorithm && {
      algorithm,
      ...((number & WITH_GOLD) !== 0 && { gold: true }),
      ...((number & TIES_UNANSWERED) !== 0 && { ties: "unanswered" as const }),
    }
  );
}

export function describeShape({
  algorithm,
  tasks,
  workers,
  classes,
  valueBits,
  iterations,
  sharded,
  gold,
  ties,
}: Shape): string {
  const kind = classes === 0 ? `${valueBits}-bit values` : `${classes} classes`;
  return `${algorithm}${gold ? " with gold" : ""}, ${sharded ? "shards of " : ""}${counted(tasks, "task")} × ${counted(workers, "worker")}, ${kind}, ${counted(iterations, "iteration")}${ties === "unanswered" ? ", ties unanswered" : ""}`;
}

export function isSameShape(a: Shape, b: Shape): boolean {
  return JSON.stringify(canonicalShape(a)) === JSON.stringify(canonicalShape(b));
}
