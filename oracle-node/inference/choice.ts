import { at, sum, times } from "../common/arrays.js";
import { topClass } from "./fixed-point.js";
import type { Crowd, IterationResult, Vote } from "./types.js";

type Believe = (evidence: readonly number[]) => number[];

/** One iteration over choice tasks, given the evidence for a class and how evidence becomes beliefs. */
export function choose(
  crowd: Crowd,
  evidenceFor: (votes: readonly Vote[], k: number) => number,
  believe: Believe,
): IterationResult {
  const tasks = crowd.votes.map((votes) => {
    if (votes.length === 0) return { truth: null, tied: false, beliefs: times(crowd.classes, () => 0) };
    const evidence = times(crowd.classes, (k) => evidenceFor(votes, k));
    const top = topClass(evidence);
    return {
      truth: BigInt(top),
      tied: evidence.lastIndexOf(at(evidence, top)) !== top,
      beliefs: believe(evidence),
    };
  });
  return {
    truths: tasks.map(({ truth }) => truth),
    ties: tasks.map(({ tied }) => tied),
    beliefs: tasks.map(({ beliefs }) => beliefs),
    earned: tasks.map(({ beliefs }, task) =>
      at(crowd.votes, task).map(({ answer }) => at(beliefs, Number(answer))),
    ),
  };
}

/** The evidence for a class is the weight of its voters. */
export function weightedVote(crowd: Crowd, weights: readonly number[], believe: Believe): IterationResult {
  const evidenceFor = (votes: readonly Vote[], k: number): number =>
    sum(votes.map(({ worker, answer }) => (Number(answer) === k ? at(weights, worker) : 0)));
  return choose(crowd, evidenceFor, believe);
}
