import { checkInteger, InputError } from "../common/errors.js";
import { ALGORITHM_NAMES, ALGORITHMS, type Algorithm } from "./algorithms.js";

export const DEFAULT_ITERATIONS = 5;
export const MAX_ITERATIONS = 100;
export const MAX_CLASSES = 16;

/** How truths are inferred. */
export interface Method {
  readonly algorithm: Algorithm;
  readonly iterations: number;
  /** 2 to 16, or 0 for numeric tasks. */
  readonly classes: number;
}

export function checkMethod({ algorithm, iterations, classes }: Method): void {
  if (!ALGORITHM_NAMES.includes(algorithm)) {
    throw new InputError(`The algorithm must be one of ${ALGORITHM_NAMES.join(", ")}.`);
  }
  checkInteger("The number of iterations", iterations, 1, MAX_ITERATIONS);
  if (classes !== 0) checkInteger("The number of classes", classes, 2, MAX_CLASSES);
  else if (!ALGORITHMS[algorithm].takesNumbers) {
    throw new InputError(`${algorithm} is for choice tasks. For numeric tasks, use crh or mv.`);
  }
}

/** How many iterations it takes to get the method's result. */
export function iterationsNeeded({ algorithm, iterations }: Method): number {
  return ALGORITHMS[algorithm].learns ? iterations : 1;
}
