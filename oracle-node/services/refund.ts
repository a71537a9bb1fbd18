import { isFinal } from "../abi/request.js";
import { InputError } from "../common/errors.js";
import type { OracleAccount } from "../oracle/account.js";

export interface Withdrawal {
  /** Null if nothing was owed. */
  readonly transaction: string | null;
  /** The amount is in the request's token, and the deposits are in ether. */
  readonly paid: readonly { requestId: string; amount: bigint; deposits: bigint }[];
}

export async function withdrawOwed(
  account: OracleAccount,
  ids: readonly string[],
  to?: string,
): Promise<Withdrawal> {
  const paid = [];
  for (const requestId of new Set(ids)) {
    const { phase } = await account.client.status(requestId);
    if (phase === "unknown") throw new InputError(`The oracle has no request ${requestId}. Check the id.`);
    if (!isFinal(phase))
      throw new InputError(`Request ${requestId} is ${phase}. Wait for its end, with "zkti request watch".`);
    const { amount, deposits } = await account.client.oracle.owed(requestId, account.address);
    if (amount + deposits > 0n) paid.push({ requestId, amount, deposits });
  }
  const owing = paid.map(({ requestId }) => requestId);
  return { transaction: paid.length > 0 ? (await account.withdraw(owing, to)).hash : null, paid };
}

/** A request whose accept window has passed is cancelled already, and is refunded all the same. */
export async function cancelAndRefund(account: OracleAccount, id: string): Promise<Withdrawal> {
  if (!["unknown", "cancelled"].includes((await account.client.status(id)).phase)) await account.cancel(id);
  return withdrawOwed(account, [id]);
}
