import type { TickerWatch } from "../budgeting/ticker-watch.js";
import { nap } from "../common/async.js";
import { JobError } from "../common/errors.js";
import { Routine } from "../common/routine.js";
import { handTick } from "../handover/hand.js";
import { signTick, type Tick } from "../protocol/tick.js";
import { TickStore } from "../storage/ticks.js";
import type { Answerer } from "./drafts.js";

/** The share of the grace that answering may take. The rest is for handing over. */
const ANSWERING_SHARE = 0.8;
const FIRST_RETRY_MS = 200;

/** A worker as one ticker's source. In each round it answers, signs one tick, and hands that to every aggregator. */
export class TickerSource {
  readonly #store: TickStore;
  readonly #routine: Routine;
  /** The last tick that was signed. It is on disk before anyone sees it, so a restart signs no second one. */
  #last: Tick | undefined;
  #handing: { round: number; over: AbortController } | undefined;

  /** @param urls Of the aggregators, by address. */
  constructor(
    readonly watch: TickerWatch,
    private readonly answerer: Answerer,
    private readonly urls: Readonly<Record<string, string>>,
  ) {
    const { account, ticker } = watch;
    this.#store = new TickStore(account.database, ticker);
    this.#last = this.#store.all().at(-1);
    this.#routine = new Routine(
      () => this.#step(),
      account.pollMs,
      (error) => watch.fail("could not answer a round, and will try again", error),
    );
  }

  start(): void {
    this.#routine.start();
  }

  async stop(): Promise<void> {
    await this.#routine.stop();
    this.#handing?.over.abort();
  }

  /** It makes no RPC call, so a round goes on while the endpoints are down. */
  async #step(): Promise<number> {
    const { watch } = this;
    const { account, ticker } = watch;
    const round = ticker.roundAt(watch.now);
    const obstacle = this.#obstacle(round);
    watch.report(obstacle ?? this.#urlWarning());
    if (!obstacle && this.#handing?.round !== round && watch.now < this.#endOf(round)) {
      const tick = this.#last?.round === round ? this.#last : await this.#sign(round);
      this.#handing?.over.abort();
      this.#handing = { round, over: new AbortController() };
      for (const aggregator of watch.state.roster.aggregators)
        void this.#hand(tick, aggregator, this.#handing.over.signal);
    }
    // A local chain's time may jump.
    return Math.min(account.clock.idleMs, 1000 * (ticker.timeOf(round + 1) - watch.now) + 1);
  }

  #obstacle(round: number): string | undefined {
    const { account, state } = this.watch;
    if (!state.sources.some(({ address }) => address === account.address))
      return `${account.address} is not one of its sources. Use a source's wallet, or have the owner add this one.`;
    if (this.#last && this.#last.round > round)
      return "This source has signed a later round already, and waits for that. Check this machine's clock.";
    return undefined;
  }

  #urlWarning(): string | undefined {
    const unknown = this.watch.state.roster.aggregators.find((aggregator) => !(aggregator in this.urls));
    return (
      unknown && `Its aggregator ${unknown} gets no answers from this source. Add its URL to "aggregators".`
    );
  }

  /** From then on, no aggregator can publish the round. */
  #endOf(round: number): number {
    const { ticker } = this.watch;
    return ticker.timeOf(round) + ticker.terms.timing.maxAge;
  }

  async #sign(round: number): Promise<Tick> {
    const { account, ticker, state } = this.watch;
    const late = AbortSignal.timeout(Math.round(1000 * ANSWERING_SHARE * ticker.terms.timing.grace));
    const hurry = AbortSignal.any([late, this.#routine.signal]);
    const answers = await this.answerer(ticker.requestOf(round, state), ticker.shape, hurry);
    this.#routine.signal.throwIfAborted();
    if (answers.length !== ticker.terms.names.length)
      throw new JobError("The query must give one answer for each price.");
    // An empty sheet would count toward the quorum and earn nothing.
    if (answers.every((answer) => answer === null))
      throw new JobError(
        late.aborted ? "No price came within the ticker's grace." : "No source gave an answer.",
      );
    const tick = await signTick(account.wallet, ticker, round, answers);
    this.#store.add(tick);
    this.#store.forgetBefore(round);
    this.#last = tick;
    this.watch.emit("signed", round);
    return tick;
  }

  /** Until the aggregator has it, refuses it for good, or the next round's tick takes its place. */
  async #hand(tick: Tick, aggregator: string, over: AbortSignal): Promise<void> {
    const { watch } = this;
    const url = this.urls[aggregator];
    if (url === undefined) return;
    let failure: unknown;
    for (let waitMs = FIRST_RETRY_MS; !over.aborted && watch.now < this.#endOf(tick.round); waitMs *= 2) {
      try {
        const outcome = await handTick(url, watch.ticker.address, tick);
        if (outcome === "taken") watch.emit("handedOver", tick.round, aggregator);
        if (outcome !== "later") return;
        failure = new JobError(
          "It asked for more time. Check both machines' clocks, and that it lists this ticker.",
        );
      } catch (error) {
        failure = error;
      }
      await nap(Math.min(waitMs, watch.account.clock.idleMs), over);
    }
    if (failure && !this.#routine.signal.aborted)
      watch.fail(`could not hand a tick to ${aggregator}`, failure);
  }
}
