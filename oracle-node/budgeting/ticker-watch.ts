import { EventEmitter } from "node:events";
import type { TransactionReceipt } from "ethers";
import { ETHER } from "../abi/request.js";
import type { TickerState } from "../abi/ticker.js";
import { serialQueue } from "../common/async.js";
import { messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { OracleAccount } from "../oracle/account.js";
import { FundsError } from "../sending/pricer.js";
import { collectEarnings, collectIntent } from "../ticker/calls.js";
import type { TickerClient } from "../ticker/client.js";
import { isOverdue } from "../ticker/rules.js";
import { collectingWork } from "../ticker/work.js";
import { isWorthWithdrawing, PATIENCE_POLLS, REVIEW_POLLS } from "./collector.js";
import type { Costs } from "./costs.js";

export interface TickerEvents {
  /** A source has signed its tick. */
  signed: [round: number];
  /** An aggregator has it on disk. */
  handedOver: [round: number, aggregator: string];
  /** This aggregator has a source's tick on disk. */
  received: [round: number, source: string];
  /** A round is due, and this aggregator will not publish it. */
  skipped: [round: number, reason: string];
  published: [round: number, receipt: TransactionReceipt, provingSeconds: number];
  claimed: [amount: bigint, receipt: TransactionReceipt];
  failed: [error: unknown];
}

const EVENTS: readonly (keyof TickerEvents)[] = [
  "signed",
  "handedOver",
  "received",
  "skipped",
  "published",
  "claimed",
  "failed",
];

/** How often the state is read when nothing else calls for it. */
const STATE_POLLS = 300;
/** A local chain that is further than this from the machine's time has been moved on purpose, in seconds. */
const MAX_LOCAL_SKEW = 20;

/** What both roles keep up for a ticker: its state, the time that its rounds go by, and collecting what it owes. */
export class TickerWatch extends EventEmitter<TickerEvents> {
  /** What the role cannot do, and how to mend that. */
  obstacle: string | undefined;
  /** As of the last review. */
  owed = 0n;
  /** The block that `state` was read at. */
  block = 0;
  /** How often each event has happened. */
  readonly counts = new Map(EVENTS.map((event) => [event, 0]));
  readonly #serially = serialQueue();
  #readAt = 0;
  #reorgs = 0;
  #reviewedAt = 0;
  #collectedAt = 0;
  #lacksFunds = false;

  constructor(
    readonly account: OracleAccount,
    readonly ticker: TickerClient,
    readonly costs: Costs,
    public state: TickerState,
  ) {
    super();
    for (const event of EVENTS)
      this.on(event, () => this.counts.set(event, (this.counts.get(event) ?? 0) + 1));
  }

  /** In seconds. It is this machine's, so that no endpoint can have a source sign today's prices for a later round. */
  get now(): number {
    const [{ clock }, own] = [this.account, Date.now() / 1000];
    return clock.isLocal && clock.tip && Math.abs(clock.now - own) > MAX_LOCAL_SKEW ? clock.now : own;
  }

  /** What the operator should know, if anything. */
  get warning(): string | undefined {
    const { terms } = this.ticker;
    // The state may be some minutes old.
    const asOf = this.now - (Date.now() - this.#readAt) / 1000;
    const late = this.state.prices.filter(
      (price) => price && isOverdue(terms, asOf - price.updatedAt),
    ).length;
    const advice = `${late} of its prices have missed their heartbeat. See "zkti ticker status".`;
    return this.obstacle ?? (late > 0 ? advice : undefined);
  }

  /** The state, as of at most this long ago, and from after the last reorg. */
  read(maxAgeMs: number): Promise<TickerState> {
    const { clock } = this.account;
    return this.#serially(async () => {
      if (Date.now() - this.#readAt < maxAgeMs && this.#reorgs === clock.reorgs) return this.state;
      const [{ number }, { reorgs }] = [await clock.read(maxAgeMs === 0 ? 0 : clock.idleMs), clock];
      this.state = await this.ticker.state(number);
      [this.block, this.#readAt, this.#reorgs] = [number, Date.now(), reorgs];
      return this.state;
    });
  }

  /** Notes what stands in the role's way, or that nothing does. */
  report(obstacle: string | undefined): void {
    this.obstacle = obstacle;
    if (obstacle) warnSeldom(this.account.log, { ticker: this.ticker.address }, obstacle);
  }

  /** A listener that throws here has nobody left to catch it, and must not end the process. */
  fail(what: string, error: unknown): void {
    warnSeldom(this.account.log, { ticker: this.ticker.address, cause: messageOf(error) }, what);
    try {
      this.emit("failed", error);
    } catch (thrown) {
      this.account.log.warn({ cause: messageOf(thrown) }, "a listener threw an error");
    }
  }

  /** The wallet is short, so any earnings that repay their gas are collected now. */
  needFunds(): void {
    if (!this.#lacksFunds) [this.#lacksFunds, this.#reviewedAt] = [true, 0];
  }

  /** Called after each poll. Most calls do nothing. */
  async review(): Promise<void> {
    const { pollMs, clock } = this.account;
    const { proposal } = this.state;
    // A new roster is public for `changeDelay` first, so a look in half that time never misses one.
    const seldomMs = Math.min(STATE_POLLS * pollMs, 500 * this.ticker.terms.timing.changeDelay);
    await this.read(proposal && proposal.from <= this.now ? Math.max(clock.idleMs, seldomMs / 10) : seldomMs);
    if (Date.now() - this.#reviewedAt < REVIEW_POLLS * pollMs) return;
    this.#reviewedAt = Date.now();
    await this.#collect().catch((error: unknown) => {
      // A source needs no ether, and its earnings keep until it has some.
      if (!(error instanceof FundsError))
        this.fail("could not collect from a ticker, and will try again", error);
    });
  }

  async #collect(): Promise<void> {
    const { account, ticker } = this;
    const { address, clock, sender, countsGas, pollMs } = account;
    const tip = await clock.read(clock.busyMs);
    this.owed = (await ticker.contract.earnings(address, { blockTag: tip.number })).owed;
    if (this.owed === 0n || (await sender.funds(tip)) <= 0n) return;
    if ((await sender.pendingIntents(tip)).some((intent) => intent.startsWith(collectIntent(ticker)))) return;
    if (countsGas) {
      const { token } = ticker.terms;
      // What a token is worth in ether is not known. Ether keeps, and needs no hurry unless the wallet is short.
      const isDue =
        token === ETHER
          ? isWorthWithdrawing(
              this.owed,
              (await this.costs.at(tip)).cost(collectingWork(token)),
              this.#lacksFunds,
            )
          : Date.now() - this.#collectedAt >= PATIENCE_POLLS * pollMs;
      if (!isDue) return;
    }
    const { amount, receipt } = await collectEarnings(account, ticker);
    [this.owed, this.#collectedAt, this.#lacksFunds] = [0n, Date.now(), false];
    this.emit("claimed", amount, receipt);
  }
}
