import { checkInteger, InputError } from "../common/errors.js";
import { ALGORITHM_NAMES, ALGORITHMS, type Algorithm } from "./algorithms.js";

export const DEFAULT_ITERATIONS = 5;
export const MAX_ITERATIONS = 100;
/** In a circuit. */
export const MAX_CLASSES = 16;
export const MAX_UNPROVED_CLASSES = 1024;

export const TIE_RULES = ["lowest", "unanswered"] as const;

/** How truths are inferred. */
export interface Method {
  readonly algorithm: Algorithm;
  readonly iterations: number;
  /** 2 to 1,024, of which a proof takes 16, or 0 for numeric tasks. */
  readonly classes: number;
  /** For choice tasks. By default a tie goes to the lowest class. With `unanswered`, it favours none, and gives no truth. */
  readonly ties?: (typeof TIE_RULES)[number];
}

export function checkMethod(
  { algorithm, iterations, classes, ties = "lowest" }: Method,
  hasGold = false,
  maxClasses = MAX_UNPROVED_CLASSES,
): void {
  if (!ALGORITHM_NAMES.includes(algorithm)) {
    throw new InputError(`The algorithm must be one of ${ALGORITHM_NAMES.join(", ")}.`);
  }
  if (!TIE_RULES.includes(ties)) throw new InputError(`"ties" must be ${TIE_RULES.join(" or ")}.`);
  if (hasGold && !ALGORITHMS[algorithm].takesGold)
    throw new InputError(
      `Gold is for kappa, and the algorithm is ${algorithm}. Use kappa, or leave the gold out.`,
    );
  if (classes === 0 && ties !== "lowest")
    throw new InputError("Numeric tasks cannot tie. Leave out the option for ties.");
  checkInteger("The number of iterations", iterations, 1, MAX_ITERATIONS);
  if (classes !== 0) checkInteger("The number of classes", classes, 2, maxClasses);
  else if (!ALGORITHMS[algorithm].takesNumbers) {
    throw new InputError(`${algorithm} is for choice tasks. For numeric tasks, use crh or mv.`);
  }
}

/** How many iterations it takes to get the method's result. */
export function iterationsNeeded({ algorithm, iterations }: Method): number {
  return ALGORITHMS[algorithm].learns ? iterations : 1;
}
