import { at, sum, times } from "../../common/arrays.js";
import { InputError } from "../../common/errors.js";
import { choose } from "../choice.js";
import type { Definition } from "../definition.js";
import { log2, ONE, softmax } from "../fixed-point.js";
import { ALL_TASKS, type TaskRange } from "../tally.js";
import type { Crowd, IterationResult, Vote } from "../types.js";

const MAX_CELLS = 2 ** 24;

export const dawidSkene: Definition = {
  id: 4,
  iterate,
  tally: beliefCounts,
  takesNumbers: false,
  learns: true,
  cost: (classes) => ({
    logsPerWorker: 1.3 * classes * (classes + 1),
    perRival: classes > 2 ? 140 : 70,
    perAnswer: classes ** 2 / 6,
    sumsPerWorker: classes ** 2,
  }),
  sizeAdvice: "Use fewer workers, classes or iterations, or zencrowd",
};

function iterate(crowd: Crowd, previous: IterationResult | undefined): IterationResult {
  if (crowd.priors.length * crowd.classes ** 2 > MAX_CELLS) {
    throw new InputError(
      `Dawid-Skene takes at most ${MAX_CELLS} for workers × classes². Use crh or zencrowd.`,
    );
  }
  const { classes, priors } = crowd;
  const counts = beliefCounts(crowd, previous, ALL_TASKS);
  const ballots = priors.length * classes + 1;
  // Cells are scaled by l − 1, which spreads the prior's misses with no rounding.
  const logs = times(classes, (k) =>
    priors.flatMap((prior, worker) => {
      const row = times(classes, (answer) => {
        const start = 2 * (answer === k ? prior * (classes - 1) : ONE - prior);
        return start + (classes - 1) * at(counts, k * ballots + worker * classes + answer);
      });
      const logTotal = log2(sum(row));
      return row.map((cell) => log2(cell) - logTotal);
    }),
  );
  // The shares' normaliser is the same for every class, so it cannot change a belief.
  const logShares = times(classes, (k) => log2(ONE + at(counts, (k + 1) * ballots - 1)));
  const evidenceIn = (votes: readonly Vote[]): number[] =>
    logShares.map(
      (logShare, k) =>
        logShare + sum(votes.map(({ worker, answer }) => at(at(logs, k), worker * classes + Number(answer)))),
    );
  return choose(crowd, evidenceIn, softmax);
}

/** For each class, the belief in it summed by worker and answer, and then over all tasks. */
function beliefCounts(
  { classes, priors, votes }: Crowd,
  result: IterationResult | undefined,
  [from, to]: TaskRange,
): number[] {
  const ballots = priors.length * classes + 1;
  const counts = times(classes * ballots, () => 0);
  for (const [offset, beliefs] of (result?.beliefs.slice(from, to) ?? []).entries()) {
    const cast = [
      ...at(votes, from + offset).map(({ worker, answer }) => worker * classes + Number(answer)),
      ballots - 1,
    ];
    for (const [k, belief] of beliefs.entries()) {
      for (const ballot of cast) counts[k * ballots + ballot] = at(counts, k * ballots + ballot) + belief;
    }
  }
  return counts;
}
