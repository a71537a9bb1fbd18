import { at, sum } from "../common/arrays.js";
import { abs, max, min } from "../common/bigint.js";
import { ONE } from "./fixed-point.js";
import type { Crowd, IterationResult, Vote } from "./types.js";

const UNIT = BigInt(ONE);

/** One iteration over numeric tasks: the weighted mean of answers clipped around their median. */
export function clippedMean(crowd: Crowd, weights: readonly number[]): IterationResult {
  const tasks = crowd.votes.map((votes) => {
    if (votes.length === 0) return { truth: null, earned: [] };
    const total = sum(votes.map(({ worker }) => at(weights, worker)));
    const median = lowerMedian(votes, weights, total);
    const tau = max(1n, crowd.rules.tolerance + (abs(median) * BigInt(crowd.rules.toleranceBps)) / UNIT);

    // Measured from the lowest clipped value, every term is positive and division rounds down.
    const floor = median - tau;
    let mass = 0n;
    for (const { worker, answer } of votes) {
      mass += BigInt(at(weights, worker)) * min(max(answer - floor, 0n), 2n * tau);
    }
    const truth = floor + mass / BigInt(total);

    return {
      truth,
      earned: votes.map(({ answer }) => Number((max(0n, tau - abs(answer - truth)) * UNIT) / tau)),
    };
  });
  return {
    truths: tasks.map(({ truth }) => truth),
    earned: tasks.map(({ earned }) => earned),
    ties: tasks.map(() => false),
    beliefs: [],
  };
}

function lowerMedian(votes: readonly Vote[], weights: readonly number[], total: number): bigint {
  const ascending = votes.toSorted((a, b) => Number(a.answer - b.answer));
  let reached = 0;
  const index = ascending.findIndex(({ worker }) => {
    reached += at(weights, worker);
    return 2 * reached >= total;
  });
  return at(ascending, index).answer;
}
