import { formatUnits, ZeroAddress } from "ethers";

/** To four digits, rounded up, so that whoever is told to send an amount sends enough. */
function inUnits(wei: bigint, unit: "ether" | "gwei"): string {
  const step = 10n ** BigInt(Math.max(0, String(wei).length - 4));
  return `${formatUnits(((wei + step - 1n) / step) * step, unit).replace(/\.0$/, "")} ${unit}`;
}

export const inEther = (wei: bigint): string => inUnits(wei, "ether");
export const inGwei = (wei: bigint): string => inUnits(wei, "gwei");

/** An amount of ether, or of the token at this address. */
export function amountIn(token: string, amount: bigint): string {
  return token === ZeroAddress ? inEther(amount) : `${amount} units of token ${token}`;
}
