import { at, times } from "../common/arrays.js";
import { ONE, topClass } from "./fixed-point.js";
import type { Crowd, IterationResult, Vote } from "./types.js";

type Believe = (evidence: readonly number[], isFair: boolean) => number[];

/** One iteration over choice tasks, given the evidence for each class and how evidence becomes beliefs. */
export function choose(
  crowd: Crowd,
  evidenceIn: (votes: readonly Vote[]) => number[],
  believe: Believe,
): IterationResult {
  const tasks = crowd.votes.map((votes, task) => {
    if (votes.length === 0) return { truth: null, tied: false, beliefs: times(crowd.classes, () => 0) };
    const known = crowd.gold.get(task);
    if (known !== undefined)
      return {
        truth: known,
        tied: false,
        beliefs: times(crowd.classes, (k) => (k === Number(known) ? ONE : 0)),
      };
    const evidence = evidenceIn(votes);
    const top = topClass(evidence);
    const tied = evidence.lastIndexOf(at(evidence, top)) !== top;
    return {
      truth: tied && crowd.isFair ? null : BigInt(top),
      tied,
      beliefs: believe(evidence, crowd.isFair),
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
  const none = times(crowd.classes, () => 0);
  return choose(crowd, (votes) => addVotes(none, votes, (worker) => at(weights, worker)), believe);
}

/** By class: `start`, with the weight of each vote for it. */
export function addVotes(
  start: readonly number[],
  votes: readonly Vote[],
  weightOf: (worker: number, k: number) => number,
): number[] {
  const evidence = [...start];
  for (const { worker, answer } of votes) {
    const k = Number(answer);
    evidence[k] = at(evidence, k) + weightOf(worker, k);
  }
  return evidence;
}
