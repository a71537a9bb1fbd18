import type { Provider } from "ethers";
import { max, min } from "../common/bigint.js";
import { JobError, messageOf } from "../common/errors.js";
import type { Tip } from "../rpc/clock.js";
import { takesRawCalls } from "../rpc/provider.js";

/** What a unit of gas costs now, in wei. On a chain with no base fee, that is 0 and the tip is the whole price. */
export interface Market {
  readonly baseFee: bigint;
  readonly tip: bigint;
}

/** What a transaction offers for a unit of gas. */
export interface Fees {
  readonly maxFee: bigint;
  readonly tip: bigint;
}

/** ethers' own `getFeeData` hides a failed call behind a made-up tip, so the endpoint is asked directly. */
export async function readMarket(provider: Provider, { baseFee }: Tip): Promise<Market> {
  const askTip = async (): Promise<bigint | undefined> =>
    baseFee > 0n && takesRawCalls(provider)
      ? provider.send("eth_maxPriorityFeePerGas", []).then(BigInt, () => undefined)
      : undefined;
  return { baseFee, tip: (await askTip()) ?? (await askTip()) ?? (await tipInGasPrice(provider, baseFee)) };
}

/** The tip that the endpoint's legacy price implies. */
export async function tipInGasPrice(provider: Provider, baseFee: bigint): Promise<bigint> {
  try {
    const price = takesRawCalls(provider)
      ? await provider.send("eth_gasPrice", [])
      : (await provider.getFeeData()).gasPrice;
    return max(0n, BigInt(price) - baseFee);
  } catch (error) {
    throw new JobError(`The RPC endpoint gave no gas price. ${messageOf(error)}`);
  }
}

export const priceOf = ({ baseFee, tip }: Market): bigint => baseFee + tip;

/** The most that a tip is ever raised to. A transaction then costs at most three times the market's price. */
export function tipCeiling({ baseFee, tip }: Market): bigint {
  return baseFee + 3n * tip + 2n;
}

/** Clients take a replacement only for 10% more on both fees. */
const leastAbove = (fee: bigint): bigint => (fee * 110n) / 100n + 1n;

/** Room for the base fee to double. An offer so near the limit that it could never be replaced goes to the limit at once. */
export function offer({ baseFee, tip }: Market, limit: bigint, least = 0n): Fees {
  const wanted = max(least, 2n * baseFee + tip);
  const maxFee = baseFee > 0n && leastAbove(wanted) > limit ? limit : min(wanted, limit);
  return { maxFee, tip: baseFee === 0n ? maxFee : min(tip, maxFee) };
}

/**
 * Fees that can replace `stuck`, or undefined if the limit or the market leaves no room. They rise by 15%,
 * and a client that asks for more takes a later bump.
 * @param mustReplace Passes the tip's ceiling, for a replacement that is wanted for more than speed.
 */
export function bumped(stuck: Fees, market: Market, limit: bigint, mustReplace: boolean): Fees | undefined {
  const raise = (fee: bigint): bigint => (fee * 115n) / 100n + 1n;
  const tip = max(raise(stuck.tip), market.tip);
  const isOutbid = stuck.maxFee < market.baseFee;
  if (stuck.maxFee >= limit || (tip > tipCeiling(market) && !isOutbid && !mustReplace)) return undefined;
  return offer({ ...market, tip }, limit, raise(stuck.maxFee));
}
