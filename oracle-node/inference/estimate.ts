import { at } from "../common/arrays.js";
import { ONE } from "./fixed-point.js";
import { ALL_TASKS, agreementsIn } from "./tally.js";
import type { Crowd, IterationResult } from "./types.js";

export const DEFAULT_PRIOR = 8000;
export const MIN_PRIOR = 100;
export const MAX_PRIOR = 9900;

/** The estimate e = hit / (hit + miss), kept as an exact fraction. The prior keeps both parts above 0. */
export interface Estimate {
  readonly hit: number;
  readonly miss: number;
}

export function estimates(crowd: Crowd, previous: IterationResult | undefined): Estimate[] {
  const agreements = previous && agreementsIn(crowd, previous, ALL_TASKS);
  return crowd.priors.map((prior, worker) => {
    const hit = (agreements ? at(agreements, worker) : 0) + 2 * prior;
    const answered = previous ? at(crowd.answered, worker) : 0;
    return { hit, miss: (answered + 2) * ONE - hit };
  });
}
