import { isError, type Provider } from "ethers";
import { explainRevert } from "../abi/reverts.js";
import { max, min } from "../common/bigint.js";
import type { Tip } from "../rpc/clock.js";

export interface Call {
  readonly from: string;
  /** Null to create a contract. */
  readonly to: string | null;
  readonly data: string;
  readonly value: bigint;
}

/** EIP-7825's cap on a transaction. It only ever trims a margin, since a chain that estimates more must allow more. */
const USUAL_CAP = 2n ** 24n;

/** The most gas that any chain with such blocks lets one transaction have. */
export const safeGas = ({ gasLimit }: Tip): bigint => min(gasLimit, USUAL_CAP);

/** A quarter more than the estimate where the chain allows that, and never less than the estimate. */
export function withMargin(estimate: bigint, tip: Tip): bigint {
  return max(estimate, min((estimate * 5n) / 4n, estimate > USUAL_CAP ? tip.gasLimit : safeGas(tip)));
}

/** Throws a `RevertError` if the call would fail. */
export async function estimateGas(provider: Provider, call: Call, tip: Tip): Promise<bigint> {
  try {
    return await provider.estimateGas(call);
  } catch (error) {
    // Hardhat gives no estimate if an inner call runs out of gas, as a callback may, though the call itself succeeds.
    const hasNoReason = isError(error, "CALL_EXCEPTION") && (error.data ?? "0x") === "0x";
    if (hasNoReason && (await succeeds(provider, call, safeGas(tip))))
      return leastGas(provider, call, safeGas(tip));
    return explainRevert(error);
  }
}

/** To within a twentieth. */
async function leastGas(provider: Provider, call: Call, enough: bigint): Promise<bigint> {
  let [low, high] = [0n, enough];
  while (20n * (high - low) > high) {
    const middle = (low + high) / 2n;
    // Gas that is too little even to begin is refused, and is no revert. Any other failure only raises the result.
    const isEnough = await succeeds(provider, call, middle).catch(() => false);
    [low, high] = isEnough ? [low, middle] : [middle, high];
  }
  return high;
}

function succeeds(provider: Provider, call: Call, gasLimit: bigint): Promise<boolean> {
  return provider.call({ ...call, gasLimit }).then(
    () => true,
    (error: unknown) => (isError(error, "CALL_EXCEPTION") ? false : Promise.reject(error)),
  );
}

/** Only if a contract says so in that block. An endpoint that fails proves nothing. */
export function wouldRevert(provider: Provider, call: Call, block: number): Promise<boolean> {
  return provider.call({ ...call, blockTag: block }).then(
    () => false,
    (error: unknown) => isError(error, "CALL_EXCEPTION") && (error.data ?? "0x") !== "0x",
  );
}
