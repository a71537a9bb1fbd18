// docs/inference.md gives the formulas. circuits/algorithms/kappa.circom has the same integers.
import { at, sum, times } from "../../common/arrays.js";
import { addVotes, choose } from "../choice.js";
import type { Definition } from "../definition.js";
import { log2, ONE, softmax } from "../fixed-point.js";
import { ALL_TASKS, type TaskRange } from "../tally.js";
import {
  chance,
  firstWeight,
  habitWeights,
  penaltyAfter,
  type Sums,
  skilledAgreement,
  trustOf,
} from "../trust.js";
import type { Crowd, IterationResult, Vote } from "../types.js";

/** On a shorter sheet, luck and skill look alike, so even a perfect one scores little above chance. */
export const KAPPA_TASKS = 20;
/** If every prior is near chance, no vote has weight at the start, and kappa never learns. */
export const KAPPA_PRIOR = 7000;

export const kappa: Definition = {
  id: 5,
  iterate,
  conclusion: { agreements, tally },
  takesNumbers: false,
  takesGold: true,
  learns: true,
  cost: (classes, gold) => ({
    logsPerWorker: 3.4 + 2.2 * classes + (gold ? 2.6 : 0),
    perRival: classes > 2 ? 140 : 75,
    perAnswer: classes / 5,
    sumsPerWorker: 1.6 * (1 + classes),
  }),
};

function iterate(crowd: Crowd, previous: IterationResult | undefined): IterationResult {
  const { classes, priors } = crowd;
  const { weights, logShares, penalties } = previous
    ? learn(crowd, previous)
    : {
        weights: priors.map((prior) => times(classes, () => firstWeight(prior, classes))),
        logShares: times(classes, () => 0),
        penalties: priors.map(() => 0),
      };
  const evidenceIn = (votes: readonly Vote[]): number[] =>
    addVotes(logShares, votes, (worker, k) => at(at(weights, worker), k));
  return { ...choose(crowd, evidenceIn, softmax), penalties };
}

function learn(
  crowd: Crowd,
  result: IterationResult,
): { weights: number[][]; logShares: number[]; penalties: number[] } {
  const [all, onGold] = [sumsIn(crowd, result, ALL_TASKS), sumsIn(crowd, result, ALL_TASKS, true)];
  const trusts = all.map((sums, j) => trustOf(chance(sums), at(crowd.priors, j), crowd.classes));
  const penalties = trusts.map((trust, j) =>
    penaltyAfter(result.penalties?.[j] ?? 0, trust, chance(at(onGold, j))),
  );
  return {
    weights: trusts.map((trust, j) => habitWeights(Math.max(0, trust - at(penalties, j)), at(all, j).counts)),
    logShares: winsIn(crowd, result, ALL_TASKS).map((wins) => log2(1 + wins)),
    penalties,
  };
}

function agreements(crowd: Crowd, last: IterationResult): number[] {
  return sumsIn(crowd, last, ALL_TASKS).map((sums) =>
    skilledAgreement(chance(sums), sum(sums.counts), crowd.classes),
  );
}

/** In the order that the circuit's file gives. Its sums over the gold are in whole tasks. */
function tally(
  crowd: Crowd,
  results: readonly IterationResult[],
  range: TaskRange,
  hasGoldSeat: boolean,
): number[] {
  const countsOf = (all: readonly Sums[]): number[] => all.flatMap(({ counts }) => counts);
  const beliefsOf = (all: readonly Sums[]): number[] =>
    all.flatMap(({ hits, beliefs }) => [hits, ...beliefs]);
  const sums = results.map((result) => sumsIn(crowd, result, range));
  const onGold = hasGoldSeat ? sumsIn(crowd, at(results, 0), range, true) : [];
  return [
    ...countsOf(at(sums, 0)),
    ...countsOf(onGold),
    ...beliefsOf(onGold).map((belief) => belief / ONE),
    ...results.flatMap((result, i) => [...beliefsOf(at(sums, i)), ...winsIn(crowd, result, range)]),
  ];
}

/** By worker. */
function sumsIn(
  { classes, priors, votes, gold }: Crowd,
  result: IterationResult,
  [from, to]: TaskRange,
  goldOnly = false,
): Sums[] {
  const all = priors.map(() => ({
    counts: times(classes, () => 0),
    hits: 0,
    beliefs: times(classes, () => 0),
  }));
  for (let task = from; task < Math.min(to, votes.length); task++) {
    if (goldOnly && !gold.has(task)) continue;
    const beliefs = at(result.beliefs, task);
    for (const { worker, answer } of at(votes, task)) {
      const [own, chosen] = [at(all, worker), Number(answer)];
      own.counts[chosen] = at(own.counts, chosen) + 1;
      own.hits += at(beliefs, chosen);
      for (const [k, belief] of beliefs.entries()) own.beliefs[k] = at(own.beliefs, k) + belief;
    }
  }
  return all;
}

function winsIn({ classes }: Crowd, { truths }: IterationResult, [from, to]: TaskRange): number[] {
  const wins = times(classes, () => 0);
  for (const truth of truths.slice(from, to))
    if (truth !== null) wins[Number(truth)] = at(wins, Number(truth)) + 1;
  return wins;
}
