import { InputError } from "../errors.js";
import { canonicalShape, describeShape, type Shape, sheetWords } from "../protocol/shape.js";

/** Beyond this, the wasm compiler nears the end of its memory. */
export const MAX_CONSTRAINTS = 1_000_000;

/** Within about a quarter of the count that the compiler gives, and known at once. */
export function estimateConstraints(shape: Shape): number {
  const { algorithm, tasks, workers, classes, valueBits, iterations } = canonicalShape(shape);
  const answers = tasks * workers;
  const words = sheetWords(shape, tasks);
  const fixed =
    900 + 280 * words + workers * (262 * words + 90) + answers * (classes || valueBits + 2) + 12 * tasks;
  const logs = {
    mv: 0,
    crh: 1.3,
    "crh-paper-weights": 2,
    zencrowd: 2,
    "dawid-skene": 1.3 * classes * (classes + 1),
  };
  const soft = algorithm === "zencrowd" || algorithm === "dawid-skene";
  const perRival = algorithm === "mv" ? 10 : soft ? (classes > 2 ? 140 : 70) : 24;
  const lanes = algorithm === "dawid-skene" ? classes ** 2 / 6 : classes / (soft ? 8 : 14);
  const round =
    classes === 0
      ? (answers + tasks / 2) * (6 * valueBits + 32)
      : tasks * (classes - 1) * perRival + answers * lanes;
  return Math.round(fixed + iterations * (round + workers * (56 * logs[algorithm] + 10)));
}

export function checkCircuitSize(shape: Shape): void {
  const estimate = estimateConstraints(shape);
  if (estimate <= MAX_CONSTRAINTS) return;
  const [size, limit] = [estimate, MAX_CONSTRAINTS].map((count) => count.toLocaleString("en"));
  throw new InputError(
    `A circuit for ${describeShape(shape)} would have about ${size} constraints, and the limit is ${limit}. Use fewer tasks or iterations.`,
  );
}
