import type { TransactionReceipt } from "ethers";
import { ETHER, type OracleRequest } from "../abi/request.js";
import { inEther } from "../common/amounts.js";
import { nap, serialQueue, timed } from "../common/async.js";
import { JobError, messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { Head, Progress, Role } from "../following/role.js";
import { RequestWatcher } from "../following/watcher.js";
import type { OracleAccount } from "../oracle/account.js";
import { TickerClient } from "../ticker/client.js";
import { Admission } from "./admission.js";
import { Collector } from "./collector.js";
import { Room, type RoomLimits } from "./room.js";
import { TickerWatch } from "./ticker-watch.js";

export interface DutyEvents {
  declined(id: string, reason: string): void;
  deferred(id: string, reason: string): void;
  claimed(id: string, receipt: TransactionReceipt): void;
  failed(id: string, error: unknown): void;
}

export interface DutyOptions extends RoomLimits, Pick<Role, "concerns" | "step" | "forget"> {
  /** Those that the policy takes. */
  readonly tokens: readonly string[];
  /** False for a worker that only answers tickers, and so sends nothing but claims. */
  readonly needsEther: boolean;
  readonly events: DutyEvents;
}

const BALANCE_POLLS = 300;

/** What both roles are built on: following their requests, taking them on within a budget, and collecting what they owe. */
export class Duties {
  readonly watcher: RequestWatcher;
  readonly admission: Admission;
  readonly collector: Collector;
  readonly tickers: TickerWatch[] = [];
  /** By token, as of a few minutes ago at most. */
  readonly balances = new Map<string, bigint>();
  /** The ether to keep for what is under way. */
  reserved = 0n;
  #balancesAt = 0;
  readonly #tickerProofs = serialQueue();
  #tickersRestUntil = 0;

  constructor(
    readonly account: OracleAccount,
    private readonly options: DutyOptions,
  ) {
    const events = { ...options.events, failed: (id: string, error: unknown) => this.fail(id, error) };
    this.watcher = new RequestWatcher(account, {
      concerns: options.concerns,
      step: options.step,
      chores: {
        admit: () => this.admission.review(),
        collect: () => this.collector.review(),
        tickers: async () => void (await Promise.all(this.tickers.map((watch) => watch.review()))),
        count: () => this.#countFunds(),
      },
      forget: (id) => {
        for (const each of [this.admission, this.collector, options]) each.forget(id);
      },
      onError: ({ id }, error) => events.failed(id, error),
    });
    this.admission = new Admission(account, this.watcher, options, {
      onDeclined: events.declined,
      onDeferred: (id, { reason, lacksFunds }) => {
        events.deferred(id, reason);
        if (lacksFunds) events.failed(id, new JobError(`${reason}.`));
      },
    });
    this.collector = new Collector(account, this.watcher, this.admission, {
      onClaimed: (id, receipt) => {
        this.#balancesAt = 0;
        events.claimed(id, receipt);
      },
      onFailed: events.failed,
    });
  }

  get tokens(): string[] {
    return [...new Set([ETHER, ...this.options.tokens])];
  }

  /** The nearest end of a phase among the requests under way, in the chain's time. */
  get nearestDeadline(): number | undefined {
    const deadlines = [...this.admission.room.loads.values()].map(({ deadline }) => deadline);
    return deadlines.length > 0 ? Math.min(...deadlines) : undefined;
  }

  /** What the operator should do about the wallet, if anything. */
  get fundsWarning(): string | undefined {
    const [{ address }, balance] = [this.account, this.balances.get(ETHER)];
    if (balance === 0n && this.options.needsEther)
      return `The wallet ${address} is empty, so this node can do nothing. Send it ether.`;
    // A reserve is for a rise in the price of gas, so a small rise is no news.
    if (balance === undefined || 2n * balance >= this.reserved) return undefined;
    return `The wallet ${address} should hold ${inEther(this.reserved)} for what is under way. Send it more ether.`;
  }

  /** Reads a ticker, and keeps up with it from now on. */
  async watchTicker(address: string): Promise<TickerWatch> {
    const { account } = this;
    const ticker = await TickerClient.connect(account.client, address);
    await account.clock.read();
    const watch = new TickerWatch(account, ticker, this.admission.costs, await ticker.state());
    this.tickers.push(watch);
    return watch;
  }

  /**
   * Runs a ticker's proof. Its deadline is always the nearest, so while a request is under way, each is followed by
   * a rest as long as itself. The room counts on that.
   */
  betweenRequests<T>(prove: () => Promise<T>, signal: AbortSignal): Promise<T> {
    return this.#tickerProofs(async () => {
      if (this.admission.room.loads.size > 0)
        await nap(Math.max(0, this.#tickersRestUntil - Date.now()), signal);
      signal.throwIfAborted();
      const [result, seconds] = await timed(prove);
      this.#tickersRestUntil = Date.now() + 1000 * seconds;
      return result;
    });
  }

  locked(token: string): bigint {
    return Room.atRisk(this.admission.room.loads.values(), token);
  }

  owed(token: string): bigint {
    let total = 0n;
    for (const debt of this.collector.debts.values())
      total += (debt.token === token ? debt.amount : 0n) + (token === ETHER ? debt.deposits : 0n);
    return total;
  }

  /** Reports a failure. A listener that throws here has nobody left to catch it, and must not end the process. */
  fail(id: string, error: unknown): void {
    try {
      this.options.events.failed(id, error);
    } catch (thrown) {
      this.account.log.warn({ requestId: id, cause: messageOf(thrown) }, "a listener threw an error");
    }
  }

  /** The step of a request that is final. */
  conclude(request: OracleRequest, head: Head): Promise<Progress> {
    this.admission.forget(request.id);
    this.options.forget(request.id);
    return this.collector.step(request, head);
  }

  async #countFunds(): Promise<void> {
    const { account, admission } = this;
    if (Date.now() - this.#balancesAt < BALANCE_POLLS * account.pollMs) return;
    this.#balancesAt = Date.now();
    const tip = await account.clock.read(account.clock.idleMs);
    for (const token of this.tokens) this.balances.set(token, await account.balance(token, tip.number));
    const { loads } = admission.room;
    this.reserved = loads.size === 0 ? 0n : Room.needs(loads.values(), ETHER, await admission.costs.at(tip));
    if (this.fundsWarning) warnSeldom(account.log, {}, this.fundsWarning);
  }
}
