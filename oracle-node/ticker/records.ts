import type { Publication, TickerState } from "../abi/ticker.js";
import { sum } from "../common/arrays.js";
import { quality } from "../inference/pay.js";
import type { TickerClient } from "./client.js";
import { publishedSeats, type RoundSeat } from "./round.js";
import { sourcePayDown } from "./rules.js";

/** How a source has done in some publications. */
export interface SourceRecord {
  readonly address: string;
  /** As it stands, in basis points. */
  readonly prior: number;
  /** Those in which it had a seat. */
  readonly roundsSeated: number;
  readonly roundsIncluded: number;
  /** From 0 to 1, over the prices that it answered. */
  readonly quality: number;
  readonly pay: bigint;
}

/** For each source on the roster. */
export async function sourceRecords(
  ticker: TickerClient,
  { sources }: TickerState,
  publications: readonly Publication[],
): Promise<SourceRecord[]> {
  const seats: RoundSeat[] = [];
  // One at a time, so that each panel is read once.
  for (const publication of publications) seats.push(...(await publishedSeats(ticker, publication)));
  const bySource = Map.groupBy(seats, ({ source }) => source);
  return sources.map(({ address, prior }) => {
    const own = bySource.get(address) ?? [];
    const total = {
      answered: sum(own.map(({ answered }) => answered)),
      agreement: sum(own.map(({ agreement }) => agreement)),
    };
    return {
      ...{ address, prior },
      roundsSeated: own.length,
      roundsIncluded: own.filter(({ included }) => included).length,
      quality: quality(total),
      pay: sourcePayDown(ticker.terms.rewardPerSource, ticker.terms.names.length, total.agreement),
    };
  });
}
