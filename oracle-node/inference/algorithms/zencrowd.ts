import { weightedVote } from "../choice.js";
import { estimates } from "../estimate.js";
import { log2, softmax } from "../fixed-point.js";
import type { Crowd, Round } from "../types.js";

/** Weights are log(e·(l − 1) / (1 − e)): negative for a worker who does worse than chance. */
export function zenCrowd(crowd: Crowd, previous: Round | undefined): Round {
  const weights = estimates(crowd, previous).map(
    ({ hit, miss }) => log2(hit * (crowd.classes - 1)) - log2(miss),
  );
  return weightedVote(crowd, weights, softmax);
}
