// When a round is due and what it pays, as contracts/ZktiTicker.sol decides it.
import type { TickerState, TickerTerms } from "../abi/ticker.js";
import { at, sum } from "../common/arrays.js";
import { abs } from "../common/bigint.js";
import { ONE } from "../inference/fixed-point.js";
import type { Score } from "../inference/types.js";
import type { Answers } from "../protocol/sheet.js";

/** Whether any answered price is new, a heartbeat old, or moved by the deviation. */
export function isDue(
  { timing, deviationBps }: Pick<TickerTerms, "timing" | "deviationBps">,
  prices: TickerState["prices"],
  truths: Answers,
  askedAt: number,
): boolean {
  return truths.some((truth, i) => {
    const last = prices[i];
    if (truth === null) return false;
    if (!last || askedAt >= last.updatedAt + timing.heartbeat) return true;
    const distance = abs(truth - last.answer);
    return (
      deviationBps > 0 && distance > 0n && distance * BigInt(ONE) >= abs(last.answer) * BigInt(deviationBps)
    );
  });
}

/**
 * How many turns an aggregator must wait for a round. One that drops both a source and a price that is still kept up
 * waits until every aggregator has had a turn for a whole one.
 * @param rank Its place among the aggregators, from 0.
 */
export function turnsToWait(
  terms: Pick<TickerTerms, "timing">,
  { roster, sources, prices }: TickerState,
  round: { readonly round: number; readonly sources: number; readonly answers: readonly number[] },
  rank: number,
): number {
  const askedAt = round.round * terms.timing.interval;
  const dropsAPrice = prices.some(
    (price, i) =>
      price && at(round.answers, i) < roster.minAnswers && !isOverdue(terms, askedAt - price.updatedAt),
  );
  const { length } = roster.aggregators;
  return dropsAPrice && round.sources < sources.length && length > 1 ? length + rank : rank;
}

/** How many turns must fit a ticker's `maxAge`. */
export const turnsNeeded = (aggregators: number): number => (aggregators > 1 ? 2 * aggregators : 1);

/** What a source earns for this much agreement. */
export function sourcePayDown(rewardPerSource: bigint, prices: number, agreement: number): bigint {
  return (rewardPerSource * BigInt(agreement)) / BigInt(prices * ONE);
}

/** The most that a round with these included sources' scores takes from the funds. */
export function roundCostUp(
  { rewardPerSource, feePerSource, names }: TickerTerms,
  scores: readonly Score[],
): bigint {
  const whole = BigInt(names.length * ONE);
  const earned = rewardPerSource * BigInt(sum(scores.map(({ agreement }) => agreement)));
  return (earned + whole - 1n) / whole + feePerSource * BigInt(scores.length);
}

/** What a round costs if these sources all agree fully. The funds must cover that. */
export function fullRoundCost(
  { rewardPerSource, feePerSource }: Pick<TickerTerms, "rewardPerSource" | "feePerSource">,
  sources: number,
): bigint {
  return (rewardPerSource + feePerSource) * BigInt(sources);
}

/** Whether a price of this age should have been renewed by now. */
export function isOverdue({ timing }: Pick<TickerTerms, "timing">, age: number): boolean {
  return age >= timing.heartbeat + timing.maxAge;
}
