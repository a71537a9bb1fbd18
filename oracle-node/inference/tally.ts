// Sums over a range of tasks, as circuits/gadgets/tallies.circom lays them out.
import { at } from "../common/arrays.js";
import type { Crowd, IterationResult, Vote } from "./types.js";

/** From the first task up to, and not including, the second. */
export type TaskRange = readonly [from: number, to: number];

/** Adds up a number for each vote, by worker. */
function byWorker(
  crowd: Pick<Crowd, "priors" | "votes">,
  [from, to]: TaskRange,
  value: (task: number, index: number) => number,
): number[] {
  const sums = crowd.priors.map(() => 0);
  for (let task = from; task < Math.min(to, crowd.votes.length); task++) {
    at(crowd.votes, task).forEach(({ worker }: Vote, index) => {
      sums[worker] = at(sums, worker) + value(task, index);
    });
  }
  return sums;
}

export const ALL_TASKS: TaskRange = [0, Number.POSITIVE_INFINITY];

export function answeredIn(crowd: Pick<Crowd, "priors" | "votes">, range: TaskRange): number[] {
  return byWorker(crowd, range, () => 1);
}

export function agreementsIn(crowd: Crowd, result: IterationResult, range: TaskRange): number[] {
  return byWorker(crowd, range, (task, index) => at(at(result.earned, task), index));
}
