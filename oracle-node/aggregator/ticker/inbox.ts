import type { TickerState } from "../../abi/ticker.js";
import type { TickerWatch } from "../../budgeting/ticker-watch.js";
import { at } from "../../common/arrays.js";
import { commitmentOf, tagOf } from "../../protocol/commitment.js";
import { isFieldElement } from "../../protocol/field.js";
import { isSignedByKey, tickMessage } from "../../protocol/messages.js";
import { decodeSheet } from "../../protocol/sheet.js";
import { roundIdOf, type Tick } from "../../protocol/tick.js";
import { TickStore } from "../../storage/ticks.js";
import type { Round } from "../../ticker/round.js";

export const TICK_REFUSALS = {
  "bad-signature": [
    403,
    "The signer is not that source of this ticker, or signed for another round or chain.",
  ],
  "unknown-ticker": [
    404,
    'This aggregator does not serve that ticker. Its operator must list it in "tickers".',
  ],
  conflict: [409, "That source has signed another commitment for this round. The first one stays."],
  "too-late": [410, "That round is too old, or a later one has taken its place."],
  mismatch: [422, "This does not open the signed commitment, or is not a well-formed sheet with an answer."],
  "too-early": [425, "That round has not begun by this aggregator's clock."],
} as const satisfies Record<string, readonly [status: number, message: string]>;

export type TickOutcome = "stored" | "repeated" | keyof typeof TICK_REFUSALS;

interface Gathering extends Round {
  readonly ticks: Map<string, Tick>;
  /** By source: when its tick came, in seconds, and the prices that it answers. */
  readonly notes: Map<string, { time: number; answered: number[] }>;
}

export interface GatheredRound extends Round {
  /** From when it has all that it will get, in seconds. */
  readonly readyAt: number;
  /** How many sources on the roster are in it, and how many of them answer each price. */
  readonly sources: number;
  readonly answers: readonly number[];
}

/** Checks a ticker's ticks, has each on disk before it says so, and tells when a round has all that it will get. */
export class Inbox {
  readonly #store: TickStore;
  readonly #rounds = new Map<number, Gathering>();
  /** Earlier rounds are forgotten. */
  #first = 0;

  constructor(private readonly watch: TickerWatch) {
    this.#store = new TickStore(watch.account.database, watch.ticker);
    for (const tick of this.#store.all()) this.#add(tick);
  }

  /** The cheap checks come first, and none makes an RPC call, since anyone can send anything. */
  take(tick: Tick): TickOutcome {
    const { ticker, state, now } = this.watch;
    const { round, source, commitment, signature, salt, words } = tick;
    if (round > ticker.roundAt(now)) return "too-early";
    const known = this.#rounds.get(round)?.ticks.get(source);
    if (known?.signature === signature) return "repeated";
    if (round < this.#first || now >= ticker.timeOf(round) + ticker.terms.timing.maxAge) return "too-late";
    const isSource = state.sources.some(({ address }) => address === source);
    if (!isSource || !isSignedByKey(source, tickMessage(ticker, round, commitment), signature))
      return "bad-signature";
    if (known) return known.commitment === commitment ? "repeated" : "conflict";
    // An empty sheet would count toward the quorum, and end the wait for sources that have answers.
    if (!decodeSheet(ticker.shape, ticker.terms.names.length, words)?.size || !isFieldElement(salt))
      return "mismatch";
    if (commitmentOf(tagOf(roundIdOf(ticker, round), source), tick) !== commitment) return "mismatch";
    this.#store.add(tick);
    this.#add(tick);
    return "stored";
  }

  /**
   * The rounds that are later than the last one published and have a quorum, newest first.
   * A round is ready once every source is in, or the grace has passed since it got its quorum.
   */
  rounds(state: TickerState): GatheredRound[] {
    const { grace } = this.watch.ticker.terms.timing;
    return [...this.#rounds.values()]
      .filter(({ round }) => round > state.lastRound)
      .sort((a, b) => b.round - a.round)
      .flatMap(({ round, ticks, notes }) => {
        const seated = state.sources.flatMap(({ address }) => notes.get(address) ?? []);
        const quorumAt = seated.map(({ time }) => time).sort((a, b) => a - b)[state.roster.quorum - 1];
        if (quorumAt === undefined) return [];
        const answers = state.prices.map(() => 0);
        for (const { answered } of seated)
          for (const price of answered) answers[price] = at(answers, price) + 1;
        const readyAt = seated.length === state.sources.length ? 0 : quorumAt + grace;
        // A copy, since more may come while it is being proved.
        return [{ round, ticks: new Map(ticks), readyAt, sources: seated.length, answers }];
      });
  }

  forgetBefore(round: number): void {
    if (round <= this.#first) return;
    this.#first = round;
    const old = [...this.#rounds.keys()].filter((each) => each < round);
    for (const each of old) this.#rounds.delete(each);
    if (old.length > 0) this.#store.forgetBefore(round);
  }

  #add(tick: Tick): void {
    const { round, source } = tick;
    const gathering = this.#rounds.get(round) ?? { round, ticks: new Map(), notes: new Map() };
    this.#rounds.set(round, gathering);
    gathering.ticks.set(source, tick);
    const { ticker, now } = this.watch;
    const answered = [...(decodeSheet(ticker.shape, ticker.terms.names.length, tick.words)?.keys() ?? [])];
    gathering.notes.set(source, { time: now, answered });
  }
}
