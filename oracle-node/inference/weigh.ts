import { weightedVote } from "./choice.js";
import { hardmax } from "./fixed-point.js";
import { clippedMean } from "./numeric.js";
import type { Crowd, IterationResult } from "./types.js";

/** One iteration under positive weights, for either kind of task. */
export function weigh(crowd: Crowd, weights: readonly number[]): IterationResult {
  return crowd.classes === 0 ? clippedMean(crowd, weights) : weightedVote(crowd, weights, hardmax);
}
