import type { Provider, Transaction } from "ethers";
import { max, min } from "../common/bigint.js";
import { JobError } from "../common/errors.js";

export type Fees = { maxFeePerGas: bigint; maxPriorityFeePerGas: bigint } | { gasPrice: bigint; type: 0 };

export async function marketFees(provider: Provider, cap: bigint): Promise<Fees> {
  const { maxFeePerGas, maxPriorityFeePerGas, gasPrice } = await provider.getFeeData();
  if (maxFeePerGas === null) {
    // ethers turns a failed call into null. A legacy transaction pays all that it offers, so no guess will do.
    if (gasPrice === null) throw new JobError("The RPC endpoint gave no gas price.");
    return { gasPrice: min(gasPrice, cap), type: 0 };
  }
  return { maxFeePerGas: min(maxFeePerGas, cap), maxPriorityFeePerGas: min(maxPriorityFeePerGas ?? 0n, cap) };
}

/** The most that a unit of gas can cost under these fees. */
export function feePerGas(fees: Fees): bigint {
  return "gasPrice" in fees ? fees.gasPrice : fees.maxFeePerGas;
}

/**
 * Fees that can replace a transaction, or undefined if the cap leaves no room. Clients ask for 10% more
 * on both fees. We add 15%, and one that asks for more takes a later bump, since bumps compound.
 */
export function bumpedFees(stuck: Transaction, market: Fees, cap: bigint): Fees | undefined {
  const raise = (fee: bigint | null): bigint => ((fee ?? 0n) * 115n) / 100n + 1n;
  const least = raise(stuck.maxFeePerGas ?? stuck.gasPrice);
  if (least > cap) return undefined;
  if ("gasPrice" in market) return { gasPrice: max(least, market.gasPrice), type: 0 };
  const tip = max(raise(stuck.maxPriorityFeePerGas ?? stuck.gasPrice), market.maxPriorityFeePerGas);
  return { maxFeePerGas: max(least, market.maxFeePerGas), maxPriorityFeePerGas: tip };
}
