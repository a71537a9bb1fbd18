import { type BaseWallet, keccak256, type Provider } from "ethers";
import type { Logger } from "pino";
import { max } from "../common/bigint.js";
import { JobError } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { Tip } from "../rpc/clock.js";
import { takesRawCalls } from "../rpc/provider.js";
import type { StoredTransaction, TransactionStore } from "../storage/transactions.js";
import { mostCostOf, type Priced, pricedOf } from "./pricer.js";
import { type Refusal, refusalOf } from "./refusal.js";

/** Mined transactions are kept this many nonces back, to be sent again if a reorg drops them. */
const KEPT_NONCES = 1000;
/** An endpoint that claims more pending transactions of others than this is not believed. */
const MAX_FOREIGN_NONCES = 16;

/** One account's signed transactions: on disk before they are broadcast, with what the endpoints said of each. */
export class Outbox {
  readonly address: string;
  /** By hash: why its last broadcast failed. */
  readonly #refusals = new Map<string, Refusal & { nonce: number }>();
  #balance: { hash: string; wei: bigint; readAt: number } | undefined;
  #count: { hash: string; mined: number } | undefined;

  constructor(
    private readonly wallet: BaseWallet,
    readonly provider: Provider,
    readonly store: TransactionStore,
    private readonly pollMs: number,
    private readonly log: Logger,
  ) {
    this.address = wallet.address;
  }

  /** How many of the account's transactions are mined. It is read at the block, so that it agrees with all else that is. */
  async minedCount(tip: Tip): Promise<number> {
    if (this.#count?.hash === tip.hash) return this.#count.mined;
    const mined = await this.provider.getTransactionCount(this.address, tip.number);
    this.#count = { hash: tip.hash, mined };
    this.store.forgetBelow(Math.min(mined, this.store.nextNonce()) - KEPT_NONCES);
    for (const [hash, { nonce }] of this.#refusals) if (nonce < mined) this.#refusals.delete(hash);
    return mined;
  }

  /** A local chain can set a balance with no new block, so it is remembered only for a moment. */
  async balance(tip: Tip): Promise<bigint> {
    if (this.#balance?.hash !== tip.hash || Date.now() - this.#balance.readAt > this.pollMs)
      this.#balance = {
        wei: await this.provider.getBalance(this.address, tip.number),
        hash: tip.hash,
        readAt: Date.now(),
      };
    return this.#balance.wei;
  }

  /** The balance, less the most that pending transactions can take, but for the one with this nonce. */
  async funds(tip: Tip, exceptNonce?: number): Promise<bigint> {
    let [funds, mined] = await Promise.all([this.balance(tip), this.minedCount(tip)]);
    for (const [nonce, versions] of this.store.fromNonce(mined)) {
      // Of those that no node is known to hold, only the newest is sent again, or the one that a filler failed to replace.
      const newest = new Map(versions.map((version) => [version.intent, version]));
      const inPlay = [...versions.filter(({ state }) => state === "taken"), ...newest.values()];
      if (nonce !== exceptNonce)
        funds -= inPlay.map((version) => mostCostOf(this.priced(version))).reduce(max, 0n);
    }
    return funds;
  }

  /** A nonce that was given up comes first. Our own records outrank an endpoint that lags. */
  async freeNonce(tip: Tip): Promise<number> {
    const mined = await this.minedCount(tip);
    const [next, pending] = [this.store.nextNonce(), this.store.fromNonce(mined)];
    for (let nonce = mined; nonce < next; nonce++) {
      if (!pending.has(nonce) && this.store.withNonce(nonce).length > 0) return nonce;
    }
    const [ours, claimed] = [
      Math.max(next, mined),
      await this.provider.getTransactionCount(this.address, "pending"),
    ];
    return claimed > ours + MAX_FOREIGN_NONCES ? ours : Math.max(ours, claimed);
  }

  priced({ raw }: StoredTransaction): Priced {
    return pricedOf(raw, this.address);
  }

  refusal({ hash }: StoredTransaction): Refusal | undefined {
    return this.#refusals.get(hash);
  }

  /** Signs, stores and broadcasts a version. Gives why that failed, if it did. */
  async post(intent: string, nonce: number, priced: Priced, { baseFee }: Tip): Promise<Refusal | undefined> {
    const { to, data, value, gasLimit, maxFee, tip } = priced;
    const fees =
      baseFee === 0n ? { type: 0, gasPrice: maxFee } : { maxFeePerGas: maxFee, maxPriorityFeePerGas: tip };
    const { chainId } = await this.provider.getNetwork();
    const raw = await this.wallet.signTransaction({ to, data, value, gasLimit, nonce, chainId, ...fees });
    const version = { hash: keccak256(raw), nonce, intent, raw, signedAt: Date.now() };
    const earlier = this.store.withNonce(nonce).find(({ hash }) => hash === version.hash)?.state;
    this.store.add(version);
    this.log.info({ intent, nonce, hash: version.hash }, "sending a transaction");
    return this.broadcast({
      ...version,
      state: earlier === "signed" || earlier === "taken" ? earlier : "refused",
    });
  }

  /**
   * An error proves little, since the transaction may have got through. So a version counts as refused
   * only while every broadcast of it has been turned down by every endpoint.
   */
  async broadcast({ hash, nonce, raw, state }: StoredTransaction): Promise<Refusal | undefined> {
    const { provider } = this;
    if (state === "refused") this.store.mark(hash, "signed");
    const sent = takesRawCalls(provider)
      ? provider.send("eth_sendRawTransaction", [raw])
      : provider.broadcastTransaction(raw);
    const refusal = await sent.then(() => undefined, refusalOf);
    if (!refusal || refusal.kind === "known") {
      this.#refusals.delete(hash);
      if (state !== "taken") this.store.mark(hash, "taken");
      return undefined;
    }
    this.#refusals.set(hash, { ...refusal, nonce });
    // A used nonce may mean that this very transaction is mined.
    if (refusal.kind === "nonce used") return refusal;
    if (state === "refused" && refusal.isUnanimous) this.store.mark(hash, "refused");
    warnSeldom(this.log, { nonce, cause: refusal.cause }, "a broadcast was refused");
    return refusal;
  }
}

/** The transaction was not mined, and never will be. It is safe to send it anew. */
export class DroppedError extends JobError {}
