import {
  type BaseWallet,
  keccak256,
  type Provider,
  Transaction,
  type TransactionReceipt,
  type TransactionRequest,
} from "ethers";
import type { Logger } from "pino";
import { explainRevert } from "../abi/reverts.js";
import { pollUntil, serialQueue } from "../common/async.js";
import { min } from "../common/bigint.js";
import { JobError, messageOf } from "../common/errors.js";
import type { StoredTransaction, TransactionStore } from "../storage/transactions.js";
import { bumpedFees, feePerGas, marketFees } from "./fees.js";

export interface SenderOptions {
  readonly pollMs: number;
  /** How long a transaction may wait before its fees are raised. */
  readonly bumpAfterMs: number;
  /** In wei per gas. */
  readonly maxFeePerGas: bigint;
}

/** EIP-7825. */
const GAS_CAP = 16_777_216n;
/** Mined transactions are kept this many nonces back, to be sent again if a reorg drops them. */
const KEPT_NONCES = 1000;
/** How many polls a receipt may lag behind the nonce, as on a load-balanced endpoint. */
const RECEIPT_PATIENCE = 20;
const HARMLESS = /known|already|nonce (is )?too low|nonce has|underpriced|fee too low/i;

const withMargin = (gas: bigint): bigint => (gas * 5n) / 4n;

/** Sends one account's transactions. Each is on disk before it is broadcast, and is pressed until it is mined. */
export class TransactionSender {
  readonly #serially = serialQueue();
  readonly #stopping = new AbortController();
  readonly #broadcastAt = new Map<number, number>();
  #maintainedAt = 0;
  #minedCount = 0;

  constructor(
    private readonly wallet: BaseWallet,
    private readonly provider: Provider,
    private readonly store: TransactionStore,
    private readonly options: SenderOptions,
    private readonly log: Logger,
  ) {}

  /** Resolves once mined. If a transaction with this intent is still under way, it waits for that one. */
  async send(intent: string, request: TransactionRequest): Promise<TransactionReceipt> {
    const { to, data, value } = request;
    const nonce = (await this.#underWay(intent)) ?? (await this.#submit(intent, { to, data, value }));
    const receipt = await this.#receipt(nonce, intent);
    if (receipt.status !== 1) throw new JobError(`Transaction ${receipt.hash} (${intent}) reverted.`);
    return receipt;
  }

  /** The ether to keep for gas that is to be spent later, when it may cost four times as much. */
  async reserveFor(gas: number): Promise<bigint> {
    const cap = this.options.maxFeePerGas;
    return withMargin(BigInt(gas)) * min(4n * feePerGas(await marketFees(this.provider, cap)), cap);
  }

  /** Broadcasts again what the chain lacks, with higher fees if it has waited too long. */
  maintain(): Promise<void> {
    return this.#serially(async () => {
      if (Date.now() - this.#maintainedAt < this.options.pollMs) return;
      this.#maintainedAt = Date.now();
      const mined = await this.provider.getTransactionCount(this.wallet.address);
      this.#minedCount = mined;
      this.store.forgetBelow(mined - KEPT_NONCES);
      for (const nonce of this.#broadcastAt.keys()) if (nonce < mined) this.#broadcastAt.delete(nonce);

      const newest = new Map(this.store.fromNonce(mined).map((row) => [row.nonce, row]));
      const [first] = newest.values();
      if (first && first.nonce > mined && this.#isOverdue(first)) {
        // Someone else's transaction held this nonce and is gone. Nothing later can be mined until it is used.
        await this.#sign("fill a gap", { to: this.wallet.address, gasLimit: 21_000, nonce: mined });
      }
      for (const row of newest.values()) await this.#press(row);
    });
  }

  /** Ends the waiting. What was sent is taken up again by the next sender on this database. */
  async stop(): Promise<void> {
    this.#stopping.abort(new JobError("Stopped while a transaction was under way."));
    await this.#serially(async () => undefined);
  }

  async #underWay(intent: string): Promise<number | undefined> {
    const last = this.store.withIntent(intent).at(-1);
    return last && last.nonce >= (await this.provider.getTransactionCount(this.wallet.address))
      ? last.nonce
      : undefined;
  }

  async #submit(intent: string, request: TransactionRequest): Promise<number> {
    const from = this.wallet.address;
    const estimate = await this.provider.estimateGas({ ...request, from }).catch(explainRevert);
    const gasLimit = min(withMargin(estimate), GAS_CAP);
    const fees = await marketFees(this.provider, this.options.maxFeePerGas);
    // One that cannot be paid for would hold its nonce, and with it every later transaction.
    const cost = BigInt(request.value ?? 0) + gasLimit * feePerGas(fees);
    if ((await this.provider.getBalance(from)) < cost) {
      throw new JobError(`${from} needs ${cost} wei to ${intent}. Send it more ether.`);
    }
    return this.#serially(async () => {
      this.#stopping.signal.throwIfAborted();
      // Our own records outrank an endpoint that lags.
      const nonce = Math.max(
        this.store.nextNonce(),
        await this.provider.getTransactionCount(from, "pending"),
      );
      await this.#sign(intent, { ...request, ...fees, gasLimit, nonce });
      return nonce;
    });
  }

  async #sign(intent: string, request: TransactionRequest & { nonce: number }): Promise<void> {
    const priced = request.maxFeePerGas ?? request.gasPrice;
    const fees = priced === undefined ? await marketFees(this.provider, this.options.maxFeePerGas) : {};
    const { chainId } = await this.provider.getNetwork();
    const raw = await this.wallet.signTransaction({ ...request, ...fees, chainId });
    const row = { hash: keccak256(raw), nonce: request.nonce, intent, raw, signedAt: Date.now() };
    this.store.add(row);
    this.log.info({ intent, nonce: row.nonce, hash: row.hash }, "sending a transaction");
    await this.#broadcast(row);
  }

  async #press(row: StoredTransaction): Promise<void> {
    if (this.#isOverdue(row)) {
      const stuck = Transaction.from(row.raw);
      const cap = this.options.maxFeePerGas;
      const fees = bumpedFees(stuck, await marketFees(this.provider, cap), cap);
      const { to, data, value, gasLimit, nonce } = stuck;
      if (fees) return this.#sign(row.intent, { to, data, value, gasLimit, nonce, ...fees });
    }
    if (Date.now() - (this.#broadcastAt.get(row.nonce) ?? 0) >= 5 * this.options.pollMs)
      await this.#broadcast(row);
  }

  #isOverdue(row: StoredTransaction): boolean {
    return Date.now() - row.signedAt >= this.options.bumpAfterMs;
  }

  /** An error here proves nothing, since the transaction may have got through. Only a receipt decides. */
  async #broadcast({ raw, nonce, hash }: StoredTransaction): Promise<void> {
    this.#broadcastAt.set(nonce, Date.now());
    await this.provider.broadcastTransaction(raw).catch((error: { error?: { message?: string } }) => {
      const cause = error.error?.message ?? messageOf(error);
      this.log[HARMLESS.test(cause) ? "debug" : "warn"]({ hash, cause }, "a broadcast was refused");
    });
  }

  #receipt(nonce: number, intent: string): Promise<TransactionReceipt> {
    let patience = RECEIPT_PATIENCE;
    const probe = async (): Promise<TransactionReceipt | undefined> => {
      try {
        // Any of the versions may be the one that is mined.
        for (const { hash } of this.store.withNonce(nonce).reverse()) {
          const receipt = await this.provider.getTransactionReceipt(hash);
          if (receipt) return receipt;
        }
        await this.maintain();
      } catch (error) {
        this.log.warn({ intent, cause: messageOf(error) }, "could not check a transaction");
        return undefined;
      }
      if (this.#minedCount > nonce && --patience === 0) {
        throw new JobError(
          `Another transaction took nonce ${nonce} (${intent}). Let only one process use this key.`,
        );
      }
      return undefined;
    };
    return pollUntil(probe, this.options.pollMs, this.#stopping.signal);
  }
}
