import { ETHER } from "../../abi/request.js";
import { RevertError } from "../../abi/reverts.js";
import type { TickerState } from "../../abi/ticker.js";
import type { Duties } from "../../budgeting/duties.js";
import type { Load } from "../../budgeting/load.js";
import { Room } from "../../budgeting/room.js";
import type { TickerWatch } from "../../budgeting/ticker-watch.js";
import { amountIn, inEther } from "../../common/amounts.js";
import { at } from "../../common/arrays.js";
import { nap } from "../../common/async.js";
import { Routine } from "../../common/routine.js";
import type { Tick } from "../../protocol/tick.js";
import { proveAssignment } from "../../proving/prove.js";
import type { ProofScheduler } from "../../proving/scheduler.js";
import { publishIntent } from "../../ticker/calls.js";
import { aggregateRound, pricesOf, publishCall, type Round } from "../../ticker/round.js";
import { fullRoundCost, isDue, turnsToWait } from "../../ticker/rules.js";
import { publishingWork } from "../../ticker/work.js";
import type { Served } from "../workload.js";
import { type GatheredRound, Inbox, type TickOutcome } from "./inbox.js";

export interface PublisherOptions extends Served {
  readonly duties: Duties;
  readonly scheduler: ProofScheduler;
  /** The most ether by which a round's gas may exceed its fee. */
  readonly maxRoundLoss: bigint;
}

interface Turn extends GatheredRound {
  /** When the ticker lets this aggregator publish it. */
  readonly from: number;
}

/** What the ticker says when another aggregator's round came first. */
const SUPERSEDED = ["RoundNotLater", "RoundNotDue", "WrongPriors"];
/** A transaction is given this many blocks to be mined before its round is too old. */
const MINING_BLOCKS = 2;

/** An aggregator's work for one ticker. It publishes the newest round whose turn has come, if that is due. */
export class Publisher {
  readonly #inbox: Inbox;
  readonly #routine: Routine;
  /** What was last found not worth publishing, so that it is not weighed on every step. */
  #passedOver = "";

  constructor(
    readonly watch: TickerWatch,
    private readonly options: PublisherOptions,
  ) {
    this.#inbox = new Inbox(watch);
    this.#routine = new Routine(
      () => this.#step(),
      watch.account.pollMs,
      (error) => watch.fail("could not publish a round, and will try again", error),
    );
  }

  /** What one round takes, which the node leaves room for when it takes on a request. */
  get load(): Load {
    const { shape, terms } = this.watch.ticker;
    return {
      work: publishingWork(shape, terms.names.length, shape.workers),
      ...{ due: [], atRisk: [ETHER, 0n], isMinor: false },
      ...{ deadline: Number.POSITIVE_INFINITY, provingSeconds: Number.POSITIVE_INFINITY },
      proofs: 1,
      secondsPerProof: () => this.options.timer.seconds,
    };
  }

  start(): void {
    this.#routine.start();
  }

  stop(): Promise<void> {
    return this.#routine.stop();
  }

  receive(tick: Tick): TickOutcome {
    const outcome = this.#inbox.take(tick);
    if (outcome !== "stored") return outcome;
    this.watch.emit("received", tick.round, tick.source);
    this.#routine.wake();
    return outcome;
  }

  async #step(): Promise<number> {
    const { watch } = this;
    const { clock } = watch.account;
    const { candidate, mark, waitMs } = this.#choose(watch.state);
    if (!candidate || mark === this.#passedOver) return Math.min(waitMs, clock.idleMs);
    // Most rounds are not due, and those cost one call at most.
    if (this.#dueRound(await watch.read(clock.idleMs))) {
      await this.#awaitPending();
      const state = await watch.read(0);
      const round = this.#dueRound(state);
      if (round) await this.#publish(state, round);
    }
    // A tick or a publication that came meanwhile changes the mark, so the next step weighs it.
    this.#passedOver = mark;
    return 0;
  }

  /** @returns `mark` changes whenever the choice may, and `waitMs` is until time alone changes it. */
  #choose(state: TickerState): { candidate?: Turn; newest?: Turn; mark: string; waitMs: number } {
    const { watch } = this;
    const { account, ticker, now } = watch;
    const { turn: turnSeconds, maxAge } = ticker.terms.timing;
    const turn = state.roster.aggregators.indexOf(account.address);
    this.#inbox.forgetBefore(ticker.roundAt(now - maxAge) + 1);
    if (turn < 0) {
      watch.report(
        `${account.address} is not one of its aggregators. Use another wallet, or have the owner add this one.`,
      );
      return { mark: "", waitMs: Number.POSITIVE_INFINITY };
    }
    const rounds = this.#inbox.rounds(state).map((round) => {
      const from = ticker.timeOf(round.round) + turnSeconds * turnsToWait(ticker.terms, state, round, turn);
      return { ...round, from, oursAt: Math.max(round.readyAt, from) };
    });
    const candidate = rounds.find(({ oursAt }) => oursAt <= now);
    const newest = rounds.find(({ readyAt }) => readyAt <= now);
    if (candidate) this.#inbox.forgetBefore(candidate.round);
    const later = rounds.map(({ oursAt }) => oursAt).filter((time) => time > now);
    const sizes = [candidate, newest].map((each) => [each?.round, each?.ticks.size]);
    // What stood in the way, such as a lack of funds, is looked at again now and then.
    const retry = watch.obstacle ? Math.floor(Date.now() / account.clock.idleMs) : 0;
    const mark = String([sizes, state.publications, state.roster.panel, account.clock.reorgs, retry]);
    return { candidate, newest, mark, waitMs: 1000 * (Math.min(...later) - now) + 1 };
  }

  /** A standby's round is turns old, so it also needs the newest to be due. Else it would publish a spike that is over. */
  #dueRound(state: TickerState): Turn | undefined {
    const { ticker } = this.watch;
    const { candidate, newest } = this.#choose(state);
    const isWanted = (round: Round | undefined): boolean =>
      round !== undefined &&
      isDue(ticker.terms, state.prices, pricesOf(ticker, state, round), ticker.timeOf(round.round));
    if (isWanted(candidate) && (newest === candidate || isWanted(newest))) return candidate;
    if (candidate) this.watch.report(undefined);
    return undefined;
  }

  /** One from before a restart, or one that a reorg has dropped, changes the priors that the next must be proved under. */
  async #awaitPending(): Promise<void> {
    const { account, ticker } = this.watch;
    const { sender, clock } = account;
    for (const intent of new Set(await sender.pendingIntents(await clock.read(clock.busyMs))))
      if (intent.startsWith(publishIntent(ticker))) await sender.earlier(intent);
  }

  async #publish(state: TickerState, round: Turn): Promise<void> {
    const { watch } = this;
    const { account, ticker } = watch;
    const { duties, scheduler, keyring } = this.options;
    const { turn, maxAge } = ticker.terms.timing;
    const askedAt = ticker.timeOf(round.round);
    const { from } = round;
    const findObstacle = async (): Promise<string | undefined> =>
      this.#lateness(askedAt + maxAge) ?? this.#shortfall(state, round.sources);
    const obstacle = await findObstacle();
    if (obstacle) return this.#skip(round, obstacle);

    const aggregation = aggregateRound(ticker, state, round, account.address);
    const { proof, witnessSeconds, provingSeconds } = await duties.betweenRequests(
      () => proveAssignment(keyring.inference, at(aggregation.shards, 0), scheduler.by(from + turn)),
      this.#routine.signal,
    );
    await this.#awaitBlockFrom(from, askedAt + maxAge);
    // Time has passed, and gas may cost more.
    const later = await findObstacle();
    if (later) return this.#skip(round, later);

    const call = await publishCall(ticker, state, round, aggregation, proof);
    // It is pressed as if the next aggregator's turn were the end, since a race would cost one of the two its gas.
    const deadline = Math.min(askedAt + maxAge, from + turn);
    const receipt = await account.sender
      .send(publishIntent(ticker) + round.round, call, deadline)
      .catch((error: unknown) =>
        error instanceof RevertError && SUPERSEDED.includes(error.errorName ?? "")
          ? undefined
          : Promise.reject(error),
      );
    watch.report(undefined);
    if (receipt) {
      const facts = { round: round.round, sources: round.sources, gas: Number(receipt.gasUsed) };
      account.log.info({ ticker: ticker.address, ...facts }, "published a round");
      watch.emit("published", round.round, receipt, witnessSeconds + provingSeconds);
    }
    await watch.read(0);
  }

  /** The ticker goes by the time of a block, and so does the estimate of a transaction. */
  async #awaitBlockFrom(time: number, giveUpAt: number): Promise<void> {
    const { clock } = this.watch.account;
    const { signal } = this.#routine;
    while ((await clock.read(clock.busyMs / 2)).time < time && this.watch.now < giveUpAt) {
      await clock.mineIfPast(time);
      await nap(clock.busyMs, signal);
      signal.throwIfAborted();
    }
  }

  /** It makes no guess at the proof's time, or one stalled proof would keep any other from being tried. */
  #lateness(tooOldAt: number): string | undefined {
    const { clock } = this.watch.account;
    if (clock.staleSeconds) return "The RPC endpoints have no new blocks. Check them, or add another.";
    if (this.watch.now + MINING_BLOCKS * clock.blockSeconds < tooOldAt) return undefined;
    return "A round was too old by the time that it could be proved and mined. Check the clock, or prove faster.";
  }

  /** Why the round cannot be paid for: by the ticker, by its fee, or by this wallet. */
  async #shortfall({ funds }: TickerState, included: number): Promise<string | undefined> {
    const { account, ticker, costs } = this.watch;
    const { terms, shape } = ticker;
    const cost = fullRoundCost(terms, included);
    if (funds < cost)
      return `Its funds do not cover a round, which may take ${amountIn(terms.token, cost)}. Add some with "zkti ticker fund".`;

    const tip = await account.clock.read(account.clock.busyMs);
    const prices = await costs.at(tip);
    const gas = prices.cost(publishingWork(shape, terms.names.length, included));
    const loss = gas - terms.feePerSource * BigInt(included);
    // What a token is worth in ether is not known, so listing such a ticker is taken as consent.
    if (account.countsGas && terms.token === ETHER && loss > this.options.maxRoundLoss)
      return `A round's gas may cost ${inEther(loss)} more than its fee. Raise maxRoundLoss to publish it all the same.`;

    // A request has a stake at risk and a round has none, so a round never takes a request's ether.
    const { loads, standing } = this.options.duties.admission.room;
    const forRounds = standing.reduce((total, { work }) => total + 2n * prices.cost(work), 0n);
    const needed = forRounds + Room.needs(loads.values(), ETHER, prices);
    if ((await account.sender.funds(tip)) >= needed) return undefined;
    this.watch.needFunds();
    return `${account.address} needs ${inEther(needed)} to publish a round and finish its requests. Send it more ether.`;
  }

  #skip({ round }: Round, reason: string): void {
    this.watch.report(reason);
    this.watch.emit("skipped", round, reason);
  }
}
