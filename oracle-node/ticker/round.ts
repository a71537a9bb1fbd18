// From a round's ticks to the call that publishes it, and from a publication back to what it says.
import { type ContractTransaction, Signature } from "ethers";
import type { Publication, TickerState } from "../abi/ticker.js";
import { at } from "../common/arrays.js";
import { infer } from "../inference/infer.js";
import type { Rules } from "../inference/types.js";
import { provenShards } from "../oracle/send-shards.js";
import { type Aggregation, aggregate } from "../protocol/aggregation.js";
import { tagOf } from "../protocol/commitment.js";
import { decodeLedger, encodeLedger, type LedgerEntry } from "../protocol/ledger.js";
import { NO_KEY } from "../protocol/result.js";
import { type Answers, decodeSheet, toAnswers } from "../protocol/sheet.js";
import { paddedSeats } from "../protocol/statement.js";
import { roundContextOf, roundIdOf, type Tick } from "../protocol/tick.js";
import type { Proof } from "../proving/groth16.js";
import type { TickerClient } from "./client.js";

/** One round's ticks, by source. Any from a source that is not on the roster are passed over. */
export interface Round {
  readonly round: number;
  readonly ticks: ReadonlyMap<string, Tick>;
}

export interface RoundSeat extends LedgerEntry {
  readonly source: string;
  readonly included: boolean;
}

export function roundRules({ terms }: TickerClient, minAnswers: number): Rules {
  const { names, tolerance, toleranceBps } = terms;
  return { taskCount: names.length, minAnswers, tolerance, toleranceBps };
}

/** In seat order. */
export function seatedTicks({ sources }: TickerState, { ticks }: Round): Tick[] {
  return sources.flatMap(({ address }) => ticks.get(address) ?? []);
}

/** The prices that `aggregateRound` would give, without its hashing. */
export function pricesOf(ticker: TickerClient, state: TickerState, { ticks }: Round): Answers {
  const { shape } = ticker;
  const rules = roundRules(ticker, state.roster.minAnswers);
  const sources = state.sources.map(({ address, prior }) => ({
    prior,
    sheet: decodeSheet(shape, rules.taskCount, ticks.get(address)?.words ?? []) ?? new Map(),
  }));
  return infer(shape, rules, sources).truths;
}

/** The run that the ticker, in this state, will expect a proof of from this aggregator. */
export function aggregateRound(
  ticker: TickerClient,
  state: TickerState,
  { round, ticks }: Round,
  aggregator: string,
): Aggregation {
  const roundId = roundIdOf(ticker, round);
  return aggregate(ticker.shape, {
    context: roundContextOf(roundId, aggregator),
    rules: roundRules(ticker, state.roster.minAnswers),
    seats: state.sources.map(({ address, prior }) => ({
      prior,
      tag: tagOf(roundId, address),
      opening: ticks.get(address),
    })),
    resultKey: NO_KEY,
    // Only shards need one.
    seed: 0n,
  });
}

export function publishCall(
  { contract, shape }: TickerClient,
  state: TickerState,
  round: Round,
  { statement, shards }: Aggregation,
  proof: Proof,
): Promise<ContractTransaction> {
  const signed = seatedTicks(state, round).map(({ commitment, signature }) => {
    const { r, yParityAndS: vs } = Signature.from(signature);
    return { commitment, r, vs };
  });
  const ledger = encodeLedger(paddedSeats(shape, statement.seats)).slice(
    0,
    Math.ceil(state.sources.length / 4),
  );
  const proven = at(provenShards(shards, [proof]), 0).proof;
  return contract.publish.populateTransaction(round.round, signed, ledger, [...statement.truthWords], proven);
}

export function publishedPrices({ shape, terms }: TickerClient, { truthWords }: Publication): Answers {
  return toAnswers(decodeSheet(shape, terms.names.length, truthWords) ?? new Map(), terms.names.length);
}

export async function publishedSeats(
  { oracle }: TickerClient,
  { panel, included, ledger }: Publication,
): Promise<RoundSeat[]> {
  const entries = decodeLedger(ledger);
  return (await oracle.panel(panel)).map((source, j) => ({
    source,
    included: ((included >> BigInt(j)) & 1n) === 1n,
    ...at(entries, j),
  }));
}
