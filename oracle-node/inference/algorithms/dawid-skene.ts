import { at, sum, times } from "../../arrays.js";
import { InputError } from "../../errors.js";
import { choose } from "../choice.js";
import { log2, ONE, softmax } from "../fixed-point.js";
import type { Crowd, Round, Vote } from "../types.js";

const MAX_CELLS = 2 ** 24;

export function dawidSkene(crowd: Crowd, previous: Round | undefined): Round {
  if (crowd.priors.length * crowd.classes ** 2 > MAX_CELLS) {
    throw new InputError(
      `Dawid-Skene takes at most ${MAX_CELLS} for workers × classes². Use crh or zencrowd.`,
    );
  }
  const beliefs = previous?.beliefs ?? [];
  // The shares' normaliser is the same for every class, so it cannot change a belief.
  const logShares = times(crowd.classes, (k) => log2(ONE + sum(beliefs.map((belief) => at(belief, k)))));
  const logConfusion = confusionCounts(crowd, beliefs).map((rows) =>
    rows.map((row) => {
      const logTotal = log2(sum(row));
      return row.map((cell) => log2(cell) - logTotal);
    }),
  );
  const score = (votes: readonly Vote[], k: number): number =>
    at(logShares, k) +
    sum(votes.map(({ worker, answer }) => at(at(at(logConfusion, worker), k), Number(answer))));
  return choose(crowd, score, softmax);
}

/** By worker, true class and answer. Scaled by l − 1, which spreads the prior's misses with no rounding. */
function confusionCounts({ classes, priors, votes }: Crowd, beliefs: Round["beliefs"]): number[][][] {
  const scale = classes - 1;
  const counts = priors.map((prior) =>
    times(classes, (k) => times(classes, (answer) => 2 * (answer === k ? prior * scale : ONE - prior))),
  );
  for (const [task, belief] of beliefs.entries()) {
    for (const { worker, answer } of at(votes, task)) {
      for (const [k, row] of at(counts, worker).entries()) {
        row[Number(answer)] = at(row, Number(answer)) + scale * at(belief, k);
      }
    }
  }
  return counts;
}
