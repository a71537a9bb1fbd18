import { randomBytes } from "ethers";
import { min } from "../common/bigint.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Tip } from "../rpc/clock.js";
import { dataFee } from "../sending/data-fee.js";
import { type Market, priceOf } from "../sending/fees.js";
import { type GasSchedule, gasOf, measureGasSchedule, type Work } from "../sending/gas-schedule.js";

/** What work costs, as of one block. */
export interface Prices {
  readonly market: Market;
  /** In wei, today. */
  cost(work: Work): bigint;
  /** The wei to keep for work that is to be done later, when gas may cost several times as much. */
  reserve(work: Work): bigint;
}

/** A fork may change the schedule at any time. On a rollup, a byte's gas moves with the parent chain's fees. */
const SCHEDULE_POLLS = 600;
const SAMPLE_BYTES = 1024;
/** A reserve lasts until gas costs this many times today's price. */
const RISE = 8n;

/** Prices work by the chain's own schedule, market and data fee. */
export class Costs {
  #measured: { schedule: GasSchedule; perTransaction: bigint; perByte: bigint; at: number } | undefined;

  constructor(private readonly account: OracleAccount) {}

  async at(tip: Tip): Promise<Prices> {
    const { client, address, sender, pollMs } = this.account;
    if (!this.#measured || Date.now() - this.#measured.at > SCHEDULE_POLLS * pollMs) {
      const schedule = await measureGasSchedule(client.provider, address);
      const [perTransaction, sample] = [
        await dataFee(client.provider, "0x"),
        await dataFee(client.provider, randomBytes(SAMPLE_BYTES)),
      ];
      this.#measured = { schedule, perTransaction, perByte: sample / BigInt(SAMPLE_BYTES), at: Date.now() };
    }
    const { schedule, perTransaction, perByte } = this.#measured;
    const market = await sender.pricer.market(tip);
    const fee = (work: Work): bigint =>
      BigInt(work.transactions) * perTransaction + BigInt(work.bytes) * perByte;
    const highPrice = min(RISE * priceOf(market), sender.pricer.maxFeePerGas);
    return {
      market,
      cost: (work) => gasOf(work, schedule) * priceOf(market) + fee(work),
      reserve: (work) => gasOf(work, schedule) * highPrice + RISE * fee(work),
    };
  }
}
