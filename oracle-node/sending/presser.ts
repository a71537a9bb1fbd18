import type { Logger } from "pino";
import { at } from "../common/arrays.js";
import { messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { ChainClock, Tip } from "../rpc/clock.js";
import type { StoredTransaction } from "../storage/transactions.js";
import { wouldRevert } from "./estimate.js";
import { FILLER } from "./filler.js";
import type { Outbox } from "./outbox.js";
import { callOf, isOverpriced, type Pricer } from "./pricer.js";
import type { Refusal } from "./refusal.js";

/** Refusals that say nothing against the transaction itself. */
const INCONCLUSIVE: readonly Refusal["kind"][] = ["unheard", "unknown", "nonce used"];
/** After this many refusals in a row, no further price or estimate is tried. */
const MAX_REFUSALS = 8;
const POLLS_PER_BROADCAST = 5;

/** Why a nonce was given up is kept this many nonces back, in case nobody asks. */
const KEPT_CAUSES = 256;

/** What has been done for one nonce. Times are in milliseconds. */
interface Effort {
  broadcastAt: number;
  revisedAt: number;
  filledAt: number;
  refusals: number;
}

/** One look at one pending nonce. */
interface Turn {
  readonly nonce: number;
  readonly versions: readonly StoredTransaction[];
  readonly effort: Effort;
  readonly tip: Tip;
  /** How long a transaction may wait before it is looked at again. */
  readonly patienceMs: number;
  /** There was no effort on record, as after a restart or a reorg, so all is checked at once. */
  readonly isFound: boolean;
}

/** Gets each pending nonce mined or freed. Every refusal leads to a new estimate, a new price or a free nonce. */
export class Presser {
  /** By intent, since its nonce may go to another at once: why it was given up, until its sender has heard. */
  readonly givenUp = new Map<string, { nonce: number; cause: string }>();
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
    this.#efforts.set(nonce, { broadcastAt: Date.now(), revisedAt: Date.now(), filledAt: 0, refusals: 0 });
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
    for (const [intent, { nonce }] of this.givenUp)
      if (nonce < mined - KEPT_CAUSES) this.givenUp.delete(intent);
    const pending = this.outbox.store.fromNonce(mined);
    const [first] = pending.values();
    if (first && !pending.has(mined)) {
      // Nothing later can be mined until this nonce is used. If it is not ours, its holder gets time first.
      const wasOurs = this.outbox.store.withNonce(mined).length > 0;
      if (wasOurs || Date.now() - at(first, 0).signedAt >= patienceMs)
        await this.#safely(this.#fill(this.#turn(mined, [], tip, patienceMs)));
    }
    let isHeld = false;
    for (const [nonce, versions] of pending) {
      // What a reorg has dropped goes back at once, up to one that would revert. That one may only need
      // those before it, so it is judged when its turn comes.
      if (nonce > mined && nonce < this.#mostMined && !this.#efforts.has(nonce)) {
        isHeld ||= await this.#isUseless(this.#current(versions), tip).catch(() => true);
        if (isHeld) continue;
      }
      const turn = this.#turn(nonce, versions, tip, patienceMs);
      await this.#safely(this.#press(turn, nonce === mined, pending.size > 1));
    }
    return pending.size > 0;
  }

  #turn(nonce: number, versions: readonly StoredTransaction[], tip: Tip, patienceMs: number): Turn {
    const known = this.#efforts.get(nonce);
    const effort = known ?? { broadcastAt: 0, revisedAt: Date.now(), filledAt: 0, refusals: 0 };
    this.#efforts.set(nonce, effort);
    return { nonce, versions, effort, tip, patienceMs, isFound: !known };
  }

  #safely(work: Promise<unknown>): Promise<unknown> {
    return work.catch((error: unknown) =>
      warnSeldom(this.log, { cause: messageOf(error) }, "could not press a transaction"),
    );
  }

  /** Takes the first step that applies: give it up, test a doubtful refusal, sign a better version, or send it again. */
  async #press(turn: Turn, isNext: boolean, hasCompany: boolean): Promise<unknown> {
    const current = this.#current(turn.versions);
    const isOverdue = this.#isOverdue(turn, current);
    if (isNext && (isOverdue || turn.isFound) && (await this.#isUseless(current, turn.tip)))
      return this.#free(turn, "it would now revert.");

    // Odd words for one that was taken may only mean that it is known, so there a bump is tried first.
    const [blocksOthers, wasTaken] = [isNext && isOverdue && hasCompany, current.state === "taken"];
    if (blocksOthers && !wasTaken && (await this.#probe(turn, current))) return;
    if ((await this.#needsRevision(turn, current, isOverdue)) && (await this.#revise(turn, current))) return;
    if (blocksOthers && wasTaken && (await this.#probe(turn, current))) return;
    return this.#repeat(turn, current);
  }

  #isOverdue({ effort, tip, patienceMs }: Turn, current: StoredTransaction): boolean {
    const isBelowBaseFee = this.outbox.priced(current).maxFee < tip.baseFee;
    const limitMs = isBelowBaseFee
      ? Math.min(patienceMs, POLLS_PER_BROADCAST * this.clock.pollMs)
      : patienceMs;
    return Date.now() - effort.revisedAt >= limitMs;
  }

  /** An endpoint may refuse just this transaction, in words that we do not know. If it takes a filler, that is so. */
  async #probe(turn: Turn, current: StoredTransaction): Promise<boolean> {
    if (current.intent === FILLER || this.outbox.refusal(current)?.kind !== "unknown") return false;
    // The refusal may have been an outage that is over.
    const refusal = await this.outbox.broadcast(current);
    if (refusal?.kind !== "unknown") return refusal === undefined;
    this.givenUp.set(current.intent, { nonce: turn.nonce, cause: refusal.cause });
    return this.#fill(turn);
  }

  async #needsRevision(turn: Turn, current: StoredTransaction, isOverdue: boolean): Promise<boolean> {
    const { effort, isFound, tip } = turn;
    if (this.#rejection(current)) return effort.refusals < MAX_REFUSALS;
    if (!this.outbox.refusal(current)) effort.refusals = 0;
    if (isOverdue) return true;
    // Its price may date from another market.
    const mayBeUnsent = isFound && current.state === "signed";
    return mayBeUnsent && isOverpriced(this.outbox.priced(current), await this.pricer.market(tip));
  }

  /** Sends it again now and then. If it is rejected once more, with no better version to be had, its nonce is freed. */
  async #repeat(turn: Turn, current: StoredTransaction): Promise<void> {
    const { effort, versions } = turn;
    const wasRejected = this.#rejection(current) !== undefined;
    const isDue = Date.now() - effort.broadcastAt >= POLLS_PER_BROADCAST * this.clock.busyMs;
    if (!isDue && !(wasRejected && isUnsent(versions))) return;
    effort.broadcastAt = Date.now();
    await this.outbox.broadcast(current);
    const rejection = wasRejected && this.#rejection(current);
    if (rejection) await this.#free(turn, rejection.cause);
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

  /** A refusal that a higher bid alone would not mend. */
  #rejection(version: StoredTransaction): Refusal | undefined {
    const refusal = this.outbox.refusal(version);
    return this.#isRejected(version) && refusal?.kind !== "outbid" ? refusal : undefined;
  }

  async #isUseless(version: StoredTransaction, tip: Tip): Promise<boolean> {
    const { outbox } = this;
    return (
      version.intent !== FILLER && wouldRevert(outbox.provider, callOf(outbox.priced(version)), tip.number)
    );
  }

  /** Whether there was a better version to send. */
  async #revise({ nonce, versions, effort, tip }: Turn, current: StoredTransaction): Promise<boolean> {
    const { outbox } = this;
    effort.revisedAt = Date.now();
    const rival = this.#rival(versions);
    const refusal = this.#isRejected(current) ? outbox.refusal(current) : undefined;
    // A bump that passed an endpoint's cap has left an older version current, and the next must stay under it.
    const tooCostly = versions
      .map((version) => outbox.refusal(version))
      .find((each) => each?.kind === "too costly");
    if (tooCostly) this.pricer.heed(tooCostly);
    const revision = { last: outbox.priced(current), rival: rival && outbox.priced(rival), refusal };
    const better = await this.pricer.revise(revision, tip, await outbox.funds(tip, nonce));
    if (this.#rejection(current)) effort.refusals = better ? effort.refusals + 1 : MAX_REFUSALS;
    if (!better) return false;
    effort.broadcastAt = Date.now();
    await outbox.post(current.intent, nonce, better, tip);
    return true;
  }

  /** What a new version must outbid. Only what a node has taken counts, so fees never climb during an outage. */
  #rival(versions: readonly StoredTransaction[]): StoredTransaction | undefined {
    return versions.findLast(
      (version) => version.state === "taken" || this.outbox.refusal(version)?.kind === "outbid",
    );
  }

  /** For nothing if no node can have a version, and otherwise by a filler. */
  async #free(turn: Turn, cause: string): Promise<void> {
    const { nonce, intent } = at(turn.versions, 0);
    if (intent !== FILLER) this.givenUp.set(intent, { nonce, cause });
    warnSeldom(this.log, { intent, nonce, cause }, "gave up on a transaction");
    // A broadcast in this turn may have changed their states.
    if (isUnsent(this.outbox.store.fromNonce(nonce).get(nonce) ?? [])) this.outbox.store.abandon(nonce);
    else await this.#fill(turn);
  }

  /** Whether a node took the filler. */
  async #fill({ nonce, versions, effort, tip, patienceMs }: Turn): Promise<boolean> {
    const { outbox, pricer } = this;
    if (Date.now() - effort.filledAt < Math.min(patienceMs, this.clock.idleMs)) return false;
    Object.assign(effort, { filledAt: Date.now(), revisedAt: Date.now() });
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
    return !(await outbox.post(FILLER, nonce, filler, tip));
  }
}

const isUnsent = (versions: readonly StoredTransaction[]): boolean =>
  versions.every(({ state }) => state === "refused");
