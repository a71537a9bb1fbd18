import type { TransactionReceipt, TransactionRequest } from "ethers";
import type { Logger } from "pino";
import { at } from "../common/arrays.js";
import { nap, serialQueue } from "../common/async.js";
import { max } from "../common/bigint.js";
import { JobError, messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { ChainClock, Tip } from "../rpc/clock.js";
import { distrust } from "../rpc/provider.js";
import type { StoredTransaction } from "../storage/transactions.js";
import { type Call, estimateGas, withMargin } from "./estimate.js";
import { userOfNonce } from "./nonce-user.js";
import { DroppedError, type Outbox } from "./outbox.js";
import { Presser } from "./presser.js";
import type { Pricer } from "./pricer.js";

export interface SenderOptions {
  /** The shortest wait between two looks at the chain. */
  readonly pollMs: number;
  /** How long a transaction may wait before its fees are raised. */
  readonly bumpAfterMs: number;
  /** In wei per gas. */
  readonly maxFeePerGas: bigint;
}

/** It was mined, and failed. */
export class RevertedError extends JobError {}

/** How many polls a used nonce may go unexplained before we say that we cannot tell. */
const MAX_UNEXPLAINED_POLLS = 120;
/** How many polls an estimate waits for an endpoint that lacks our last transaction's block. */
const MAX_LAG_POLLS = 10;
/** Near a deadline, a transaction is looked at often enough for this many bumps. */
const BUMPS_BEFORE_DEADLINE = 8;

/** How many polls pass between the checks that cost more. */
const POLLS_PER_CHECK = 5;

/** One wait for a nonce, with what it has learnt so far. */
interface Wait {
  readonly nonce: number;
  readonly intent: string;
  polls: number;
  /** Polls in which the nonce was used, and nothing showed by what. */
  unexplained: number;
  /** The transaction that used the nonce, once a block has shown it. It holds until the next reorg. */
  user?: { readonly hash: string; readonly reorgs: number };
}

/** A receipt, the reason why there will never be one, or undefined while there still may be. */
type Fate = TransactionReceipt | Error | undefined;

/** Sends one account's transactions. An intent, such as accepting one request, is carried out at most once. */
export class TransactionSender {
  readonly #serially = serialQueue();
  readonly #stopping = new AbortController();
  readonly #presser: Presser;
  readonly #underWay = new Map<string, { receipt: Promise<TransactionReceipt>; deadline: number }>();
  /** Until the first look, the database may hold some. */
  #hasPending = true;
  #reorgsSeen = 0;
  #pressedAt = 0;
  #lastMinedBlock = 0;

  constructor(
    private readonly outbox: Outbox,
    readonly pricer: Pricer,
    private readonly clock: ChainClock,
    private readonly bumpAfterMs: number,
    private readonly log: Logger,
  ) {
    this.#presser = new Presser(outbox, pricer, clock, log);
  }

  /**
   * Resolves once mined. If this intent is under way or was carried out before, it gives that transaction.
   * @param deadline The chain's time by which it must be mined.
   */
  send(
    intent: string,
    request: TransactionRequest,
    deadline = Number.POSITIVE_INFINITY,
  ): Promise<TransactionReceipt> {
    const known = this.#underWay.get(intent);
    const receipt =
      known?.receipt ?? this.#carryOut(intent, request).finally(() => this.#underWay.delete(intent));
    this.#underWay.set(intent, { receipt, deadline: Math.min(deadline, known?.deadline ?? deadline) });
    return receipt;
  }

  /**
   * The receipt of an intent that was signed before, once its fate is known. Undefined if it came to nothing,
   * or if its nonce is used and no endpoint can tell by what. Then the oracle's state tells, since it refuses to do a thing twice.
   */
  async earlier(intent: string): Promise<TransactionReceipt | undefined> {
    const signed = this.outbox.store.lastWithIntent(intent);
    if (!signed) return undefined;
    return this.#receipt(signed.nonce, intent).catch((error: unknown) =>
      this.#stopping.signal.aborted ? Promise.reject(error) : undefined,
    );
  }

  /** Whether a transaction with this intent is mined or still may be. */
  hasSigned(intent: string): boolean {
    return this.outbox.store.lastWithIntent(intent) !== undefined;
  }

  /** The intents that are signed and not mined as of this block, including any that a reorg has dropped. */
  async pendingIntents(tip: Tip): Promise<string[]> {
    const pending = this.outbox.store.fromNonce(await this.outbox.minedCount(tip));
    return [...pending.values()].flat().map(({ intent }) => intent);
  }

  /** As of the last look. */
  get hasPending(): boolean {
    return this.#hasPending;
  }

  /** The balance, less the most that pending transactions can take. */
  funds(tip: Tip): Promise<bigint> {
    return this.outbox.funds(tip);
  }

  /** Presses what is not mined. It makes no call while nothing is pending, and never throws. */
  maintain(): Promise<void> {
    const { clock } = this;
    const isDue = (): boolean =>
      (this.#hasPending || this.#reorgsSeen !== clock.reorgs) &&
      Date.now() - this.#pressedAt >= clock.pollMs &&
      !this.#stopping.signal.aborted;
    if (!isDue()) return Promise.resolve();
    return this.#serially(async () => {
      if (!isDue()) return;
      const [tip, reorgs] = [await clock.read(clock.busyMs), clock.reorgs];
      const deadline = Math.min(...[...this.#underWay.values()].map((each) => each.deadline));
      const untilDeadlineMs =
        Math.max(2 * clock.blockSeconds, (deadline - tip.time) / BUMPS_BEFORE_DEADLINE) * 1000;
      this.#pressedAt = Date.now();
      this.#hasPending = await this.#presser.pressAll(tip, Math.min(this.bumpAfterMs, untilDeadlineMs));
      this.#reorgsSeen = reorgs;
    }).catch((error: unknown) =>
      warnSeldom(this.log, { cause: messageOf(error) }, "could not check a transaction"),
    );
  }

  /** Ends the waiting. What was sent is taken up again by the next sender on this database. */
  async stop(): Promise<void> {
    this.#stopping.abort(new JobError("Stopped while a transaction was under way."));
    await this.#serially(async () => undefined);
  }

  async #carryOut(intent: string, request: TransactionRequest): Promise<TransactionReceipt> {
    const earlier = await this.earlier(intent);
    if (earlier?.status === 1) return earlier;
    const receipt = await this.#receipt(await this.#submit(intent, request, earlier?.gasUsed ?? 0n), intent);
    if (receipt.status !== 1) throw new RevertedError(`Transaction ${receipt.hash} (${intent}) reverted.`);
    return receipt;
  }

  /** On a state that has our last transaction in it, if the endpoints get there soon. */
  async estimate(request: TransactionRequest): Promise<[gas: bigint, tip: Tip]> {
    const { outbox, pricer, clock } = this;
    const call = this.#callOf(request);
    let tip = await clock.read();
    for (let polls = 0; tip.number < this.#lastMinedBlock && polls < MAX_LAG_POLLS; polls++) {
      await nap(clock.busyMs, this.#stopping.signal);
      tip = await clock.read();
    }
    // After a reorg, that block may be long in coming.
    this.#lastMinedBlock = Math.min(this.#lastMinedBlock, tip.number);
    if (call.value > 0n) pricer.checkFunds(call, call.value, await outbox.funds(tip));
    return [await estimateGas(outbox.provider, call, tip), tip];
  }

  #callOf({ to, data, value }: TransactionRequest): Call {
    return {
      from: this.outbox.address,
      to: to ? String(to) : null,
      data: data ?? "0x",
      value: BigInt(value ?? 0),
    };
  }

  /** @param usedBefore The gas that a failed attempt used, which may have run out. */
  async #submit(intent: string, request: TransactionRequest, usedBefore: bigint): Promise<number> {
    const { outbox, pricer, clock } = this;
    const [estimate, estimatedAt] = await this.estimate(request);
    const [call, gasLimit] = [this.#callOf(request), withMargin(max(estimate, usedBefore), estimatedAt)];
    return this.#serially(async () => {
      this.#stopping.signal.throwIfAborted();
      const tip = await clock.read(clock.pollMs);
      const priced = await pricer.price(call, gasLimit, tip, await outbox.funds(tip));
      const nonce = await outbox.freeNonce(tip);
      this.#presser.begin(nonce);
      this.#hasPending = true;
      await outbox.post(intent, nonce, priced, tip);
      return nonce;
    });
  }

  async #receipt(nonce: number, intent: string): Promise<TransactionReceipt> {
    const { signal } = this.#stopping;
    for (const wait: Wait = { nonce, intent, polls: 0, unexplained: 0 }; ; wait.polls++) {
      signal.throwIfAborted();
      const found = await this.#check(wait).catch((error: unknown) => {
        signal.throwIfAborted();
        warnSeldom(this.log, { intent, cause: messageOf(error) }, "could not check a transaction");
      });
      if (found instanceof Error) throw found;
      if (found) {
        this.#lastMinedBlock = Math.max(this.#lastMinedBlock, found.blockNumber);
        return found;
      }
      const { staleSeconds, idleMs, busyMs } = this.clock;
      // A chain that mines only on demand looks stale until it has mined this.
      await nap(staleSeconds && wait.polls >= MAX_LAG_POLLS ? idleMs : busyMs, signal);
    }
  }

  async #check(wait: Wait): Promise<Fate> {
    const { outbox, clock } = this;
    const [own] = this.#versions(wait);
    if (own.length === 0) return this.#dropped(wait.nonce, wait.intent);
    // A chain that mines at once has it already. Later the count may be stale, so each version gets its turn.
    if (wait.polls % POLLS_PER_CHECK === 0) {
      const receipt = await this.#receiptAmong([at(own, (wait.polls / POLLS_PER_CHECK) % own.length)]);
      if (receipt) return receipt;
    }

    const tip = await clock.read(clock.busyMs / 2);
    if ((await outbox.minedCount(tip)) > wait.nonce) return this.#explain(wait, tip);
    [wait.user, this.#hasPending] = [undefined, true];
    await this.maintain();
    return undefined;
  }

  /** The nonce is used. A missing receipt proves nothing, so failure takes a sight of the transaction that used it. */
  async #explain(wait: Wait, tip: Tip): Promise<Fate> {
    const { outbox, clock } = this;
    const { nonce, intent } = wait;
    const [own, others] = this.#versions(wait);
    if (wait.user?.reorgs !== clock.reorgs) wait.user = undefined;
    const mayBeUser = ({ hash }: StoredTransaction): boolean => !wait.user || hash === wait.user.hash;
    const receipt = await this.#receiptAmong(own.filter(mayBeUser));
    if (receipt) return receipt;

    if (!wait.user && wait.unexplained % POLLS_PER_CHECK === 0) {
      const { reorgs } = clock;
      const hash = await userOfNonce(outbox.provider, outbox.address, nonce, tip.number);
      wait.user = hash === undefined ? undefined : { hash, reorgs };
    }
    if (wait.user ? !own.some(mayBeUser) : await this.#receiptAmong(others)) {
      // After a reorg, it must not come back beside the one that is sent in its place.
      for (const { hash } of own) outbox.store.mark(hash, "abandoned");
      return this.#dropped(nonce, intent, others.some(mayBeUser));
    }
    distrust(outbox.provider);
    if (wait.user || ++wait.unexplained < MAX_UNEXPLAINED_POLLS) return undefined;
    return new JobError(
      `Nonce ${nonce} is used, and no endpoint can tell whether by ${own[0]?.hash} (${intent}). Look that transaction up before you send it again.`,
    );
  }

  /** The nonce's versions, newest first: those that still stand for the intent, and the rest. */
  #versions({ nonce, intent }: Wait): [own: StoredTransaction[], others: StoredTransaction[]] {
    const versions = this.outbox.store.withNonce(nonce).reverse();
    const own = versions.filter((version) => version.intent === intent && version.state !== "abandoned");
    return [own, versions.filter((version) => !own.includes(version))];
  }

  #dropped(nonce: number, intent: string, byUs = true): DroppedError {
    const cause = this.#presser.givenUp.get(intent)?.cause ?? "it could not be sent.";
    this.#presser.givenUp.delete(intent);
    return new DroppedError(
      byUs
        ? `A transaction (${intent}) was given up: ${cause}`
        : `Another transaction took nonce ${nonce} (${intent}). Let only one process use this key.`,
    );
  }

  /** Any of the versions may be the one that is mined. */
  async #receiptAmong(versions: readonly StoredTransaction[]): Promise<TransactionReceipt | undefined> {
    for (const { hash } of versions) {
      const receipt = await this.outbox.provider.getTransactionReceipt(hash);
      if (receipt) return receipt;
    }
    return undefined;
  }
}
