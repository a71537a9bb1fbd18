// When a round is due and what it pays, as contracts/ZktiTicker.sol decides it.
import type { TickerState, TickerTerms } from "../abi/ticker.js";
import { sum } from "../common/arrays.js";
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

/** What a source earns for this much agreement. */
export function sourcePayDown(reward: bigint, prices: number, agreement: number): bigint {
  return (reward * BigInt(agreement)) / BigInt(prices * ONE);
}

/** The most that a round with these included sources' scores takes from the funds. */
export function roundCostUp({ reward, fee, names }: TickerTerms, scores: readonly Score[]): bigint {
  const whole = BigInt(names.length * ONE);
  const earned = reward * BigInt(sum(scores.map(({ agreement }) => agreement)));
  return (earned + whole - 1n) / whole + fee * BigInt(scores.length);
}

/** What a round costs if every source is in it and agrees fully. */
export function fullRoundCost({ reward, fee }: Pick<TickerTerms, "reward" | "fee">, sources: number): bigint {
  return (reward + fee) * BigInt(sources);
}

/** Whether a price of this age should have been renewed by now. */
export function isOverdue({ timing }: Pick<TickerTerms, "timing">, age: number): boolean {
  return age > timing.heartbeat + timing.interval + timing.maxAge;
}
