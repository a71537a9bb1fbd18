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

export interface CollectorEvents {
  onClaimed(id: string, receipt: TransactionReceipt): void;
  onFailed(id: string, error: unknown): void;
}

const MAX_BATCH = 32;
/** A withdrawal is made at once if it brings this many times its gas. */
const WORTH = 20n;
/** In polls: how often the price of gas is looked at again, and how long a debt waits for company at most. */
const [REVIEW_POLLS, PATIENCE_POLLS] = [3600, 86_400];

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
    const { client, address, confirmations, countsGas, clock } = this.account;
    const paidIn = this.#paidIn.get(id) ?? 0;
    this.#paidIn.delete(id);
    if (paidIn > head.latest) return { mined: paidIn };

    const { amount, deposits } = await client.oracle.owed(id, address, { blockTag: head.latest });
    const isDust = async (): Promise<boolean> =>
      countsGas &&
      terms.token === ETHER &&
      amount + deposits <= (await this.admission.costs.at(await clock.read(clock.idleMs))).cost(CLAIM_WORK);
    if (amount + deposits > 0n && !(await isDust())) {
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
        (amount + deposits > 0n || !(await client.isOwed(id, address, head.confirmed))));
    if (!isConfirmed) return { block: head.latest + confirmations };
    if (amount + deposits > 0n)
      this.account.log.info({ requestId: id }, 'left a claim that is not worth its gas to "zkti withdraw"');
    return "done";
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
      const batch = debts.slice(0, MAX_BATCH);
      try {
        if (
          await this.#isWorthIt(
            token,
            batch.map(([, debt]) => debt),
          )
        )
          await this.#withdraw(batch);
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

  async #isWorthIt(token: string, debts: readonly Debt[]): Promise<boolean> {
    const { countsGas, clock, pollMs } = this.account;
    if (!countsGas) return true;
    const isPressing =
      this.#lackedFunds ||
      debts.length === MAX_BATCH ||
      debts.some(({ since }) => Date.now() - since >= PATIENCE_POLLS * pollMs);
    // What a token is worth in ether is not known.
    if (token !== ETHER) return isPressing;
    const cost = (await this.admission.costs.at(await clock.read(clock.busyMs))).cost(
      withdrawalWork(token, debts.length),
    );
    return (
      debts.reduce((total, { amount, deposits }) => total + amount + deposits, 0n) >=
      cost * (isPressing ? 1n : WORTH)
    );
  }

  async #withdraw(batch: readonly (readonly [string, Debt])[]): Promise<void> {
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
