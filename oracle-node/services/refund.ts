import type { TransactionReceipt } from "ethers";
import { ETHER, isFinal, ORACLE_ABI } from "../abi/request.js";
import { RevertError } from "../abi/reverts.js";
import { InputError, messageOf } from "../common/errors.js";
import type { Step } from "../common/progress.js";
import { address as addressSchema, parseAs } from "../common/schemas.js";
import { counted } from "../common/text.js";
import type { OracleAccount } from "../oracle/account.js";
import { DroppedError } from "../sending/outbox.js";
import type { Overview } from "../storage/overview.js";
import { type Involvement, isPaidUp, type Searched, searchHistory } from "./history.js";
import { inPlainWords } from "./intents.js";

export interface Payment {
  readonly requestId: string;
  /** The zero address for ether. Null if the request's log was not found. */
  readonly token: string | null;
  /** In that token. */
  readonly amount: bigint;
  /** In ether. */
  readonly deposits: bigint;
}

export interface Withdrawal {
  /** Null if nothing was owed. */
  readonly transaction: string | null;
  readonly paid: readonly Payment[];
}

export interface FullWithdrawal {
  readonly transactions: string[];
  readonly paid: Payment[];
  /** What is still owed, and why. */
  readonly failed: { readonly owed: readonly Payment[]; readonly reason: string }[];
  readonly searched: Searched;
}

/** A batch that the chain refuses, as for its gas, is halved. */
const MAX_BATCH = 64;
const MAX_ATTEMPTS = 4;

export async function withdrawOwed(
  account: OracleAccount,
  ids: readonly string[],
  to?: string,
): Promise<Withdrawal> {
  const { client, address } = account;
  checkRecipient(to);
  const owing: string[] = [];
  for (const id of new Set(ids)) {
    const { phase } = await client.status(id);
    if (phase === "unknown") throw new InputError(`The oracle has no request ${id}. Check the id.`);
    if (!isFinal(phase))
      throw new InputError(`Request ${id} is ${phase}. Wait for its end, with "zkti request watch".`);
    if (await client.isOwed(id, address, "latest")) owing.push(id);
  }
  if (owing.length === 0) return { transaction: null, paid: [] };

  const receipt = await send(account, owing, to);
  // A token would have left a log of its own.
  const isAllEther = receipt.logs.every((log) => log.address === client.address);
  const tokens = new Map<string, string | undefined>();
  for (const id of owing)
    tokens.set(id, isAllEther ? ETHER : (await client.findRequest(id).catch(() => undefined))?.terms.token);
  return { transaction: receipt.hash, paid: paymentsIn(account, receipt, (id) => tokens.get(id) ?? null) };
}

/** A request whose accept window has passed is cancelled already, and is refunded all the same. */
export async function cancelAndRefund(account: OracleAccount, id: string): Promise<Withdrawal> {
  if (!["unknown", "cancelled"].includes((await account.client.status(id)).phase)) await account.cancel(id);
  return withdrawOwed(account, [id]);
}

/** All that the oracle owes the wallet, in every role. */
export async function withdrawAll(
  account: OracleAccount,
  { node, to, step }: { node?: Overview; to?: string; step: Step },
): Promise<FullWithdrawal> {
  const { client, address, clock } = account;
  checkRecipient(to);
  const { number: head } = await clock.read();
  const { involvements, searched } = await step("Search the logs", (note) =>
    searchHistory(client, address, head, {
      node,
      onProgress: seldom((block) => note(`back to block ${block}, ${block - client.fromBlock} to go`)),
    }),
  );
  const unpaid = involvements.filter((involvement) => !isPaidUp(involvement, address));
  const debts = await step(`Check ${counted(unpaid.length, "request")}`, (note) =>
    debtsAmong(
      account,
      unpaid,
      seldom((count) => note(`${count} so far`)),
    ),
  );

  const result: FullWithdrawal = { transactions: [], paid: [], failed: [], searched };
  // A token that refuses to pay must not hold up the others. One that is not known may be such a token.
  for (const group of Map.groupBy(debts, ({ token, requestId }) => token ?? requestId).values())
    await withdrawGroup(account, group, to, result);
  return result;
}

export function checkRecipient(to: string | undefined): void {
  if (to !== undefined && BigInt(parseAs(addressSchema, to, "--to")) === 0n)
    throw new InputError("--to is the zero address. Give a real one, or leave it out.");
}

/** Progress is worth a line a second. */
function seldom(show: (value: number) => void): (value: number) => void {
  let shownAt = Date.now();
  return (value) => {
    if (Date.now() - shownAt < 1000) return;
    shownAt = Date.now();
    show(value);
  };
}

async function debtsAmong(
  { client, address }: OracleAccount,
  involvements: readonly Involvement[],
  onProgress: (count: number) => void,
): Promise<Payment[]> {
  const debts: Payment[] = [];
  for (const [count, { id, request }] of involvements.entries()) {
    onProgress(count);
    const { amount, deposits } = await client.oracle.owed(id, address);
    if (amount + deposits > 0n)
      debts.push({ requestId: id, token: request?.terms.token ?? null, amount, deposits });
  }
  return debts;
}

async function withdrawGroup(
  account: OracleAccount,
  debts: readonly Payment[],
  to: string | undefined,
  result: FullWithdrawal,
): Promise<void> {
  for (let [first, size] = [0, MAX_BATCH]; first < debts.length; ) {
    const batch = debts.slice(first, first + size);
    try {
      const ids = batch.map(({ requestId }) => requestId);
      const receipt = await send(account, ids, to);
      result.transactions.push(receipt.hash);
      result.paid.push(...paymentsIn(account, receipt, () => batch[0]?.token ?? null));
      first += batch.length;
    } catch (error) {
      if (error instanceof RevertError && batch.length > 1) size = Math.ceil(batch.length / 2);
      else
        return void result.failed.push({ owed: debts.slice(first), reason: inPlainWords(messageOf(error)) });
    }
  }
}

function send(account: OracleAccount, ids: string[], to?: string): Promise<TransactionReceipt> {
  return besideNode(() => account.withdraw(ids, to));
}

/** The wallet's own node may take the nonce. A transaction that is dropped was never mined, so it is safe to send again. */
export async function besideNode<T>(act: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await act();
    } catch (error) {
      if (!(error instanceof DroppedError) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** By the receipt, since the node may have withdrawn some of it first. */
function paymentsIn(
  { client, address }: OracleAccount,
  { logs }: TransactionReceipt,
  tokenOf: (id: string) => string | null,
): Payment[] {
  return logs.flatMap((log) => {
    const event = log.address === client.address ? ORACLE_ABI.parseLog(log) : null;
    if (event?.name !== "Paid" || event.args.account !== address) return [];
    const { requestId, amount, deposits } = event.args;
    return [{ requestId, token: tokenOf(requestId), amount, deposits }];
  });
}
