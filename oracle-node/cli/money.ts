import { InputError } from "../common/errors.js";
import { formatUnits } from "../protocol/decimal.js";
import { AMOUNT_HINT, parseAmount } from "../services/amount.js";
import type { Payment } from "../services/refund.js";
import type { Collection } from "../services/ticker/earnings.js";
import { parsedBy } from "./arguments.js";
import { table } from "./print.js";

export const isEther = (token: string | null): boolean => token !== null && BigInt(token) === 0n;

/** To the last digit. A token's decimals are not known, so it is counted in its smallest unit. */
export function exactAmount(token: string | null, value: bigint): string {
  return isEther(token) ? `${formatUnits(value, 18)} ETH` : `${value} units`;
}

export function paymentTable(payments: readonly Payment[]): string {
  const rows = payments.map(({ requestId, token, amount, deposits }) => [
    requestId,
    `${exactAmount(token, amount)}${isEther(token) ? "" : ` of ${token ? `token ${token}` : "its currency"}`}`,
    `${formatUnits(deposits, 18)} ETH`,
  ]);
  return table([["Request", "Amount", "Deposits"], ...rows]);
}

/** Reads an amount on the command line. */
export const amount = parsedBy((text) => {
  const value = parseAmount(text);
  if (value === undefined || value >= 2n ** 128n)
    throw new InputError(`${AMOUNT_HINT.replace("expected", "Give")}.`);
  return value;
});

export function collectionText({ address, token, amount: value, transaction, failure }: Collection): string {
  if (failure) return `Could not withdraw from ticker ${address}. ${failure}`;
  if (!transaction) return `Ticker ${address} owes this wallet nothing.`;
  return `Withdrew ${exactAmount(token, value)} from ticker ${address}, in ${transaction}.`;
}
