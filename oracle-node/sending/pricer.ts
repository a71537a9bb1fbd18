import { type Provider, Transaction } from "ethers";
import type { Logger } from "pino";
import { inEther, inGwei } from "../common/amounts.js";
import { max, min } from "../common/bigint.js";
import { JobError } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { Tip } from "../rpc/clock.js";
import { dataFee } from "./data-fee.js";
import { type Call, estimateGas, withMargin } from "./estimate.js";
import { bumped, type Fees, type Market, offer, readMarket, tipCeiling, tipInGasPrice } from "./fees.js";
import { feeCapIn, type Refusal } from "./refusal.js";

/** All that is signed, but for the nonce. */
export interface Priced extends Call, Fees {
  readonly gasLimit: bigint;
}

export class FundsError extends JobError {}

export function pricedOf(raw: string, from: string): Priced {
  const { to, data, value, gasLimit, maxFeePerGas, maxPriorityFeePerGas, gasPrice } = Transaction.from(raw);
  const maxFee = maxFeePerGas ?? gasPrice ?? 0n;
  return { from, to, data, value, gasLimit, maxFee, tip: maxPriorityFeePerGas ?? maxFee };
}

export const callOf = ({ from, to, data, value }: Call): Call => ({ from, to, data, value });

/** The most that it can take from the balance, but for a rollup's data fee. */
export const mostCostOf = ({ value, gasLimit, maxFee }: Priced): bigint => value + gasLimit * maxFee;

export interface Revision {
  /** The version that is being sent, or was the last to be refused. */
  readonly last: Priced;
  /** A version that a node holds, which a new one must outbid. */
  readonly rival?: Fees;
  /** Why `last` was refused. */
  readonly refusal?: Refusal;
}

/** Decides a transaction's gas and fees, within the market, the operator's cap and the balance. */
export class Pricer {
  /** An endpoint's cap on all that one transaction offers, once a refusal has shown it. */
  #feeCap: bigint | undefined;
  #market: { hash: string; market: Market } | undefined;

  constructor(
    private readonly provider: Provider,
    readonly maxFeePerGas: bigint,
    private readonly log: Logger,
  ) {}

  async market(tip: Tip): Promise<Market> {
    const market =
      this.#market?.hash === tip.hash ? this.#market.market : await readMarket(this.provider, tip);
    this.#market = { hash: tip.hash, market };
    if ((market.baseFee || market.tip) > this.maxFeePerGas) {
      const details = { maxFeePerGas: inGwei(this.maxFeePerGas) };
      warnSeldom(
        this.log,
        details,
        "the base fee is above maxFeePerGas, so nothing can be mined. Raise it, or wait",
      );
    }
    return market;
  }

  async gasLimit(call: Call, tip: Tip): Promise<bigint> {
    return withMargin(await estimateGas(this.provider, callOf(call), tip), tip);
  }

  /**
   * One that cannot be paid for would hold its nonce, and with it every later transaction.
   * @param funds The balance, less what other pending transactions may take.
   * @param rival A version that a node holds, and that this one is to replace.
   */
  async price(call: Call, gasLimit: bigint, tip: Tip, funds: bigint, rival?: Fees): Promise<Priced> {
    const market = await this.market(tip);
    const fixed = await this.#fixedCost(call);
    const least = fixed + gasLimit * min(this.maxFeePerGas, (market.baseFee * 5n) / 4n + market.tip);
    this.checkFunds(call, least, funds);
    const limit = this.#limit(funds - fixed, gasLimit, tip);
    return {
      ...callOf(call),
      gasLimit,
      ...((rival && bumped(rival, market, limit, true)) ?? offer(market, limit)),
    };
  }

  checkFunds({ from }: Call, needed: bigint, funds: bigint): void {
    if (funds >= needed) return;
    const has = inEther(max(0n, funds));
    throw new FundsError(
      `${from} needs ${inEther(needed)} for a transaction, and has ${has} to spare. Send it more ether.`,
    );
  }

  /** Keeps all later offers under the cap that a refusal names. */
  heed(tooCostly: Refusal): void {
    this.#feeCap = feeCapIn(tooCostly);
  }

  /** A better version of a transaction that is not mined, or undefined if there is none. */
  async revise({ last, rival, refusal }: Revision, tip: Tip, funds: bigint): Promise<Priced | undefined> {
    if (refusal) this.#market = undefined;
    const gasLimit = await this.#revisedGas(last, tip, refusal);
    const limit = this.#limit(funds - (await this.#fixedCost(last)), gasLimit, tip);
    const market = await this.market(tip);
    let fees: Fees | undefined;
    // A higher tip does nothing against a spike in the base fee, and would be paid when the spike is over.
    const wantsMoreTip = refusal?.kind === "too cheap" && last.maxFee >= market.baseFee + last.tip;
    if (wantsMoreTip) fees = offer(await this.#dearer(market, last), limit);
    else if (rival && (!refusal || refusal.kind === "outbid"))
      fees = bumped(rival, market, limit, gasLimit > last.gasLimit);
    else if (refusal || gasLimit > last.gasLimit || isOffMarket(last, market)) fees = offer(market, limit);

    // Below the base fee it could not be mined. At the operator's cap it is worth a try all the same.
    if (!fees || fees.maxFee < min(this.maxFeePerGas, max(1n, market.baseFee))) return undefined;
    const isSame = fees.maxFee === last.maxFee && fees.tip === last.tip && gasLimit === last.gasLimit;
    return isSame ? undefined : { ...last, gasLimit, ...fees };
  }

  /** A rollup's data fee is taken as it stands when the transaction is mined, so it gets room to double. */
  async #fixedCost({ value, data }: Call): Promise<bigint> {
    return value + 2n * (await dataFee(this.provider, data));
  }

  #limit(funds: bigint, gasLimit: bigint, { baseFee }: Tip): bigint {
    // An offer below the base fee would be taken, and then hold its nonce. One that is refused frees it.
    const cap = this.#feeCap !== undefined && this.#feeCap >= gasLimit * baseFee ? this.#feeCap : funds;
    return min(this.maxFeePerGas, min(funds, cap) / gasLimit);
  }

  async #revisedGas(last: Priced, tip: Tip, refusal: Refusal | undefined): Promise<bigint> {
    // A pool that holds the transaction may estimate it on top of itself, and fail.
    const estimate = await estimateGas(this.provider, callOf(last), tip).catch(() => undefined);
    if (refusal?.kind === "too much gas") return estimate ?? last.gasLimit;
    const needed = max(estimate ?? 0n, refusal?.kind === "too little gas" ? last.gasLimit : 0n);
    return needed < last.gasLimit ? last.gasLimit : withMargin(needed, tip);
  }

  /** The endpoint wants more than it advised, so its legacy price is a second opinion. */
  async #dearer(market: Market, last: Fees): Promise<Market> {
    const advised = { ...market, tip: max(market.tip, await tipInGasPrice(this.provider, market.baseFee)) };
    return { ...market, tip: max(advised.tip, min(2n * last.tip + 1n, tipCeiling(advised))) };
  }
}

export function isOverpriced({ tip }: Fees, market: Market): boolean {
  return tip > tipCeiling(market);
}

function isOffMarket(fees: Fees, market: Market): boolean {
  return (
    fees.maxFee < market.baseFee + market.tip || 2n * fees.tip < market.tip || isOverpriced(fees, market)
  );
}
