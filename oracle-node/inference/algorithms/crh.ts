import { at, sum } from "../../common/arrays.js";
import type { Definition } from "../definition.js";
import { estimates } from "../estimate.js";
import { log2 } from "../fixed-point.js";
import type { Crowd, IterationResult } from "../types.js";
import { weigh } from "../weigh.js";

export const crh: Definition = {
  id: 1,
  iterate,
  takesNumbers: true,
  learns: true,
  cost: (classes) => ({ logsPerWorker: 1.3, perRival: 24, perAnswer: classes / 14, sumsPerWorker: 1 }),
};

export const crhWithPaperWeights: Definition = {
  ...crh,
  id: 2,
  iterate: iterateWithPaperWeights,
  cost: (classes) => ({ ...crh.cost(classes), logsPerWorker: 2 }),
};

/** Weights are log(1 / (1 − e)). */
function iterate(crowd: Crowd, previous: IterationResult | undefined): IterationResult {
  const weights = estimates(crowd, previous).map(({ hit, miss }) => logRatio(hit + miss, miss));
  return weigh(crowd, weights);
}

const DISTANCE_ONE = 2n ** 20n;

/** Weights are log(N / (1 − e)), where N sums 1 − e over the workers who answered. */
function iterateWithPaperWeights(crowd: Crowd, previous: IterationResult | undefined): IterationResult {
  const distances = estimates(crowd, previous).map(({ hit, miss }, worker) => {
    if (at(crowd.answered, worker) === 0) return 0;
    const whole = BigInt(hit + miss);
    return Number((BigInt(miss) * DISTANCE_ONE + whole - 1n) / whole);
  });
  const total = sum(distances);
  return weigh(
    crowd,
    distances.map((distance) => logRatio(total || 1, distance || 1)),
  );
}

function logRatio(whole: number, part: number): number {
  return Math.max(1, log2(whole) - log2(part));
}
