import { formatUnits } from "../protocol/decimal.js";
import type { Payment } from "../services/refund.js";
import { table } from "./print.js";

export const isEther = (token: string | null): boolean => token !== null && BigInt(token) === 0n;

/** To the last digit. A token's decimals are not known, so it is counted in its smallest unit. */
export function exactAmount(token: string | null, amount: bigint): string {
  return isEther(token) ? `${formatUnits(amount, 18)} ETH` : `${amount} units`;
}

export function paymentTable(payments: readonly Payment[]): string {
  const rows = payments.map(({ requestId, token, amount, deposits }) => [
    requestId,
    `${exactAmount(token, amount)}${isEther(token) ? "" : ` of ${token ? `token ${token}` : "its currency"}`}`,
    `${formatUnits(deposits, 18)} ETH`,
  ]);
  return table([["Request", "Amount", "Deposits"], ...rows]);
}
