import type { Logger } from "pino";
import { at } from "../common/arrays.js";
import { messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { ChainClock, Tip } from "../rpc/clock.js";
import type { StoredTransaction } from "../storage/transactions.js";
import { wouldRevert } from "./estimate.js";
import type { Outbox } from "./outbox.js";
import { callOf, isOverpriced, type Pricer } from "./pricer.js";
import type { Refusal } from "./refusal.js";

/** The intent of a transaction that does nothing but use a nonce. */
export const FILLER = "fill a gap";

/** Refusals that say nothing against the transaction itself. */
const INCONCLUSIVE: readonly Refusal["kind"][] = ["unheard", "unknown", "nonce used"];
/** After this many refusals in a row, no further price or estimate is tried. */
const MAX_REFUSALS = 8;
const POLLS_PER_BROADCAST = 5;

interface Effort {
  broadcastAt: number;
  revisedAt: number;
  refusals: number;
}

/** Gets each pending nonce mined or freed. Every refusal leads to a new estimate, a new price or a free nonce. */
export class Presser {
  /** Why a nonce was given up, until its sender has heard. */
  readonly givenUp = new Map<number, string>();
  readonly #efforts = new Map<number, Effort>();
  /** Nonces below this have been seen mined, so if one is pending, a reorg has dropped it. */
  #mostMined = 0;

  constructor(
    private readonly outbox: Outbox,
    private readonly pricer: Pricer,
    private readonly clock: ChainClock,
    private readonly log: Logger,
  ) {}

  /** Notes that a nonce has just been sent for the first time. */
  begin(nonce: number): void {
    this.#efforts.set(nonce, { broadcastAt: Date.now(), revisedAt: Date.now(), refusals: 0 });
    this.givenUp.delete(nonce);
    this.#mostMined = Math.min(this.#mostMined, nonce);
  }

  /**
   * @param patienceMs How long a transaction may wait before it is looked at again.
   * @returns Whether any is pending.
   */
  async pressAll(tip: Tip, patienceMs: number): Promise<boolean> {
    const mined = await this.outbox.minedCount(tip);
    this.#mostMined = Math.max(this.#mostMined, mined);
    for (const nonce of this.#efforts.keys()) if (nonce < mined) this.#efforts.delete(nonce);
    const pending = this.outbox.store.fromNonce(mined);
    const [first] = pending.values();
    if (first && !pending.has(mined)) {
      // Nothing later can be mined until this nonce is used. If it is not ours, its holder gets time first.
      const wasOurs = this.outbox.store.withNonce(mined).length > 0;
      if (wasOurs || Date.now() - at(first, 0).signedAt >= patienceMs)
        await this.#safely(this.#fill(mined, [], tip));
    }
    for (const [nonce, versions] of pending) {
      // What a reorg has dropped goes back in order, so that each can be checked on top of the one before.
      if (nonce > mined && nonce < this.#mostMined) continue;
      await this.#safely(this.#press(versions, tip, patienceMs, nonce === mined, pending.size > 1));
    }
    return pending.size > 0;
  }

  #safely(work: Promise<unknown>): Promise<unknown> {
    return work.catch((error: unknown) =>
      warnSeldom(this.log, { cause: messageOf(error) }, "could not press a transaction"),
    );
  }

  async #press(
    versions: StoredTransaction[],
    tip: Tip,
    patienceMs: number,
    isNext: boolean,
    hasCompany: boolean,
  ): Promise<unknown> {
    const { outbox } = this;
    const current = this.#current(versions);
    const { nonce } = current;
    // After a restart or a reorg there is no effort on record, and all is checked at once.
    const isFound = !this.#efforts.has(nonce);
    const effort = this.#efforts.get(nonce) ?? { broadcastAt: 0, revisedAt: Date.now(), refusals: 0 };
    this.#efforts.set(nonce, effort);
    const refusal = outbox.refusal(current);
    const isRejected = this.#isRejected(current) && refusal?.kind !== "outbid";
    const isOutbid = outbox.priced(current).maxFee < tip.baseFee;
    const waitedMs = Date.now() - effort.revisedAt;
    const isOverdue =
      waitedMs >= (isOutbid ? Math.min(patienceMs, POLLS_PER_BROADCAST * this.clock.pollMs) : patienceMs);
    if (!refusal) effort.refusals = 0;

    if (isNext && (isOverdue || isFound) && (await this.#isUseless(current, tip)))
      return this.#free(versions, tip, "it would now revert.");
    // An endpoint may refuse just this transaction, in words that we do not know. A filler finds out.
    if (
      isNext &&
      isOverdue &&
      hasCompany &&
      refusal?.kind === "unknown" &&
      current.intent !== FILLER &&
      !(await this.#fill(nonce, versions, tip))
    ) {
      effort.revisedAt = Date.now();
      return this.givenUp.set(nonce, refusal.cause);
    }
    const isSuspect =
      isFound &&
      current.state === "signed" &&
      isOverpriced(outbox.priced(current), await this.pricer.market(tip));
    if (isRejected ? effort.refusals < MAX_REFUSALS || isOverdue : isOverdue || isSuspect) {
      effort.revisedAt = Date.now();
      if (isRejected) effort.refusals++;
      const better = await this.#revise(versions, current, tip);
      if (better) {
        effort.broadcastAt = Date.now();
        return outbox.post(current.intent, nonce, better, tip);
      }
      if (isRejected) effort.refusals = MAX_REFUSALS;
    }
    if (
      Date.now() - effort.broadcastAt < POLLS_PER_BROADCAST * this.clock.busyMs &&
      !(isRejected && isUnsent(versions))
    )
      return;
    effort.broadcastAt = Date.now();
    if (isRejected && refusal && (await this.#free(versions, tip, refusal.cause).catch(() => false))) return;
    return outbox.broadcast(current);
  }

  /** The newest version that still stands. If all are rejected, the newest that does some work. */
  #current(versions: readonly StoredTransaction[]): StoredTransaction {
    // A filler that was only a probe must not outlive the refusal that it tested.
    const isFailedProbe = (version: StoredTransaction): boolean =>
      version.intent === FILLER &&
      version.state !== "taken" &&
      this.outbox.refusal(version)?.kind === "unknown";
    return (
      versions.findLast((version) => !this.#isRejected(version) && !isFailedProbe(version)) ??
      versions.findLast(({ intent }) => intent !== FILLER) ??
      at(versions, versions.length - 1)
    );
  }

  #isRejected(version: StoredTransaction): boolean {
    const refusal = this.outbox.refusal(version);
    return refusal !== undefined && !INCONCLUSIVE.includes(refusal.kind);
  }

  async #isUseless(version: StoredTransaction, tip: Tip): Promise<boolean> {
    const { outbox } = this;
    return (
      version.intent !== FILLER && wouldRevert(outbox.provider, callOf(outbox.priced(version)), tip.number)
    );
  }

  async #revise(
    versions: StoredTransaction[],
    current: StoredTransaction,
    tip: Tip,
  ): ReturnType<Pricer["revise"]> {
    const { outbox } = this;
    const rival = this.#rival(versions);
    const refusal = this.#isRejected(current) ? outbox.refusal(current) : undefined;
    // A bump that passed an endpoint's cap has left an older version current, and the next must stay under it.
    const tooCostly = versions
      .map((version) => outbox.refusal(version))
      .find((each) => each?.kind === "too costly");
    if (tooCostly) this.pricer.heed(tooCostly);
    const revision = { last: outbox.priced(current), rival: rival && outbox.priced(rival), refusal };
    return this.pricer.revise(revision, tip, await outbox.funds(tip, current.nonce));
  }

  /** What a new version must outbid. Only what a node has taken counts, so fees never climb during an outage. */
  #rival(versions: readonly StoredTransaction[]): StoredTransaction | undefined {
    return versions.findLast(
      (version) => version.state === "taken" || this.outbox.refusal(version)?.kind === "outbid",
    );
  }

  /** For nothing if no node can have a version, and otherwise by a filler. Whether that worked. */
  async #free(versions: StoredTransaction[], tip: Tip, cause: string): Promise<boolean> {
    const { nonce, intent } = at(versions, 0);
    if (intent !== FILLER) this.givenUp.set(nonce, cause);
    warnSeldom(this.log, { intent, nonce, cause }, "gave up on a transaction");
    if (!isUnsent(versions)) return !(await this.#fill(nonce, versions, tip));
    this.outbox.store.abandon(nonce);
    this.#efforts.delete(nonce);
    return true;
  }

  async #fill(nonce: number, versions: readonly StoredTransaction[], tip: Tip): Promise<Refusal | undefined> {
    const { outbox, pricer } = this;
    const effort = this.#efforts.get(nonce);
    if (effort) effort.revisedAt = Date.now();
    const call = { from: outbox.address, to: outbox.address, data: "0x", value: 0n };
    const rival = this.#rival(versions);
    // Later transactions wait for this one, so it has the first claim on the balance.
    const funds = await outbox.balance(tip);
    const filler = await pricer.price(
      call,
      await pricer.gasLimit(call, tip),
      tip,
      funds,
      rival && outbox.priced(rival),
    );
    return outbox.post(FILLER, nonce, filler, tip);
  }
}

const isUnsent = (versions: readonly StoredTransaction[]): boolean =>
  versions.every(({ state }) => state === "refused");
