import type { TransactionReceipt } from "ethers";
import { ETHER, isFinal, type OracleRequest } from "../abi/request.js";
import { messageOf } from "../common/errors.js";
import type { Head, Progress } from "../following/role.js";
import type { RequestWatcher } from "../following/watcher.js";
import { isWithdrawal, type OracleAccount } from "../oracle/account.js";
import { CLAIM_WORK, withdrawalWork } from "../oracle/work.js";
import type { Admission } from "./admission.js";

export interface Debt {
  readonly token: string;
  /** In that token. */
  readonly amount: bigint;
  /** In ether. */
  readonly deposits: bigint;
  readonly since: number;
  /** The block in which it was read. */
  readonly block: number;
}

type Entry = readonly [id: string, debt: Debt];

const worthOf = ([, { amount, deposits }]: Entry): bigint => amount + deposits;

export interface CollectorEvents {
  onClaimed(id: string, receipt: TransactionReceipt): void;
  onFailed(id: string, error: unknown): void;
}

const MAX_BATCH = 32;
/** How many debts that would not pay for their place in a batch are kept, in case gas gets cheaper. */
const MAX_CRUMBS = 64;
/** A withdrawal is made at once if it brings this many times its gas. */
const WORTH = 20n;
/** In polls: how often the price of gas is looked at again, and how long a debt waits for company at most. */
export const [REVIEW_POLLS, PATIENCE_POLLS] = [3600, 86_400];

/** @param isPressing It then only has to repay its gas. */
export const isWorthWithdrawing = (amount: bigint, cost: bigint, isPressing: boolean): boolean =>
  amount >= cost * (isPressing ? 1n : WORTH);

/** The last step of both roles: withdraws what final requests owe, in batches where one alone is not worth its gas. */
export class Collector {
  readonly debts = new Map<string, Debt>();
  /** By request: the block of our withdrawal, before which the oracle still seems to owe. */
  readonly #paidIn = new Map<string, number>();
  /** By token. */
  readonly #failures = new Map<string, { count: number; notBefore: number }>();
  #reviewedAt = 0;
  #lackedFunds = false;

  constructor(
    private readonly account: OracleAccount,
    private readonly watcher: RequestWatcher,
    private readonly admission: Admission,
    private readonly events: CollectorEvents,
  ) {}

  /** For a final request. It is done once nothing is owed, and that is confirmed. */
  async step({ id, terms }: OracleRequest, head: Head): Promise<Progress> {
    const { client, address, confirmations } = this.account;
    const paidIn = this.#paidIn.get(id) ?? 0;
    this.#paidIn.delete(id);
    if (paidIn > head.latest) return { mined: paidIn };

    const { amount, deposits } = await client.oracle.owed(id, address, { blockTag: head.latest });
    if (amount + deposits > 0n) {
      const known = this.debts.get(id);
      this.debts.set(id, {
        token: terms.token,
        amount,
        deposits,
        since: known?.since ?? Date.now(),
        block: head.latest,
      });
      if (!known) {
        this.#reviewedAt = 0;
        this.watcher.poke();
      }
      return {};
    }
    this.debts.delete(id);
    const isConfirmed =
      confirmations === 0 ||
      (isFinal((await client.status(id, head.confirmed)).phase) &&
        !(await client.isOwed(id, address, head.confirmed)));
    return isConfirmed ? "done" : { block: head.latest + confirmations };
  }

  forget(id: string): void {
    this.debts.delete(id);
    this.#paidIn.delete(id);
  }

  async review(): Promise<void> {
    const { pollMs } = this.account;
    const { lacksFunds } = this.admission;
    if (lacksFunds && !this.#lackedFunds) this.#reviewedAt = 0;
    this.#lackedFunds = lacksFunds;
    const isRetryDue = [...this.#failures.values()].some(
      ({ notBefore }) => notBefore > this.#reviewedAt && notBefore <= Date.now(),
    );
    if (Date.now() - this.#reviewedAt < REVIEW_POLLS * pollMs && !isRetryDue) return;
    this.#reviewedAt = Date.now();

    // A token that refuses to pay must not hold up the others.
    for (const [token, debts] of Map.groupBy(this.debts, ([, debt]) => debt.token)) {
      const failure = this.#failures.get(token);
      if (failure && Date.now() < failure.notBefore) continue;
      let batch: Entry[] = [];
      try {
        batch = await this.#batchOf(token, debts);
        if (batch.length > 0) await this.#withdraw(batch);
        this.#failures.delete(token);
      } catch (error) {
        const count = (failure?.count ?? 0) + 1;
        this.#failures.set(token, {
          count,
          notBefore: Date.now() + pollMs * Math.min(REVIEW_POLLS, 2 ** count),
        });
        this.account.log.warn({ token, cause: messageOf(error) }, "a withdrawal failed and will be retried");
        for (const [id] of batch) this.events.onFailed(id, error);
      }
    }
  }

  /** The debts to withdraw now, largest first: none while they are not worth the gas. */
  async #batchOf(token: string, debts: readonly Entry[]): Promise<Entry[]> {
    const { countsGas, clock, pollMs } = this.account;
    const sorted = debts.toSorted((a, b) => Number(worthOf(b) - worthOf(a)));
    if (!countsGas) return sorted.slice(0, MAX_BATCH);
    // What a token is worth in ether is not known.
    const prices =
      token === ETHER ? await this.admission.costs.at(await clock.read(clock.busyMs)) : undefined;
    const paying = sorted.filter((debt) => !prices || worthOf(debt) > prices.cost(CLAIM_WORK));
    for (const [id] of sorted.slice(paying.length + MAX_CRUMBS)) this.#leave(id);

    const batch = paying.slice(0, MAX_BATCH);
    const isPressing =
      this.#lackedFunds ||
      batch.length === MAX_BATCH ||
      batch.some(([, { since }]) => Date.now() - since >= PATIENCE_POLLS * pollMs);
    if (!prices) return isPressing ? batch : [];
    const cost = prices.cost(withdrawalWork(token, batch.length));
    const worth = batch.reduce((total, debt) => total + worthOf(debt), 0n);
    return isWorthWithdrawing(worth, cost, isPressing) ? batch : [];
  }

  #leave(id: string): void {
    this.debts.delete(id);
    this.watcher.drop(id);
    this.account.log.info({ requestId: id }, 'left a claim that is not worth its gas to "zkti withdraw"');
  }

  async #withdraw(batch: readonly Entry[]): Promise<void> {
    const { client, address, clock, sender } = this.account;
    const tip = await clock.read(clock.pollMs);
    // One from before a restart, or one that a reorg has dropped, is still on its way and may cover these debts.
    if ((await sender.pendingIntents(tip)).some(isWithdrawal)) {
      this.#reviewedAt = 0;
      return;
    }
    const ids: string[] = [];
    for (const [id, { block }] of batch) {
      if (block === tip.number || (await client.isOwed(id, address, tip.number))) ids.push(id);
      else this.debts.delete(id);
    }
    const receipt = ids.length > 0 ? await this.account.withdraw(ids) : undefined;
    for (const [id] of batch) {
      this.debts.delete(id);
      if (receipt) this.#paidIn.set(id, receipt.blockNumber);
      if (receipt && ids.includes(id)) this.events.onClaimed(id, receipt);
      this.watcher.poke(id);
    }
    this.#reviewedAt = 0;
    this.admission.reviewSoon();
  }
}
