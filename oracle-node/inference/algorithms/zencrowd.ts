import { weightedVote } from "../choice.js";
import type { Definition } from "../definition.js";
import { estimates } from "../estimate.js";
import { log2, softmax } from "../fixed-point.js";
import type { Crowd, IterationResult } from "../types.js";

export const zenCrowd: Definition = {
  id: 3,
  iterate,
  takesNumbers: false,
  learns: true,
  cost: (classes) => ({
    logsPerWorker: 2,
    perRival: classes > 2 ? 140 : 70,
    perAnswer: classes / 8,
    sumsPerWorker: 1,
  }),
};

/** Weights are log(e·(l − 1) / (1 − e)): negative for a worker who does worse than chance. */
function iterate(crowd: Crowd, previous: IterationResult | undefined): IterationResult {
  const weights = estimates(crowd, previous).map(
    ({ hit, miss }) => log2(hit * (crowd.classes - 1)) - log2(miss),
  );
  return weightedVote(crowd, weights, softmax);
}
