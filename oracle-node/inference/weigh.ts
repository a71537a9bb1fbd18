import { weightedVote } from "./choice.js";
import { hardmax } from "./fixed-point.js";
import { clippedMean } from "./numeric.js";
import type { Crowd, Round } from "./types.js";

/** One iteration under positive weights, for either kind of task. */
export function weigh(crowd: Crowd, weights: readonly number[]): Round {
  return crowd.classes === 0 ? clippedMean(crowd, weights) : weightedVote(crowd, weights, hardmax);
}
