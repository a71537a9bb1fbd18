import { at, sum, times } from "../common/arrays.js";
import { topClass } from "./fixed-point.js";
import type { Crowd, Round, Vote } from "./types.js";

type Believe = (scores: readonly number[]) => number[];

/** One iteration over choice tasks, given how to score a class and how scores become beliefs. */
export function choose(
  crowd: Crowd,
  score: (votes: readonly Vote[], k: number) => number,
  believe: Believe,
): Round {
  const tasks = crowd.votes.map((votes) => {
    if (votes.length === 0) return { truth: null, tied: false, beliefs: times(crowd.classes, () => 0) };
    const scores = times(crowd.classes, (k) => score(votes, k));
    const top = topClass(scores);
    return {
      truth: BigInt(top),
      tied: scores.lastIndexOf(at(scores, top)) !== top,
      beliefs: believe(scores),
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

/** A class scores the weights of its voters. */
export function weightedVote(crowd: Crowd, weights: readonly number[], believe: Believe): Round {
  const score = (votes: readonly Vote[], k: number): number =>
    sum(votes.map(({ worker, answer }) => (Number(answer) === k ? at(weights, worker) : 0)));
  return choose(crowd, score, believe);
}
