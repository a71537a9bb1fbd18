// A wallet's calls to a ticker. Each resolves once its transaction is mined.
import { randomUUID } from "node:crypto";
import { type ContractTransaction, MaxUint256, type TransactionReceipt } from "ethers";
import { ZktiTicker__factory } from "../abi/generated/index.js";
import { ETHER } from "../abi/request.js";
import { type Roster, TICKER_ABI, type TickerTerms } from "../abi/ticker.js";
import type { OracleAccount } from "../oracle/account.js";
import { TickerClient } from "./client.js";

export interface Payout {
  readonly receipt: TransactionReceipt;
  /** In the ticker's token. */
  readonly amount: bigint;
}

/** Followed by the round. */
export const publishIntent = ({ address }: TickerClient): string => `publish to ${address} round `;
export const collectIntent = ({ address }: TickerClient): string => `collect from ${address} `;

export async function deployTicker(
  { client, sender }: OracleAccount,
  terms: TickerTerms,
  roster: Roster,
): Promise<{ ticker: TickerClient; receipt: TransactionReceipt }> {
  const creation = await new ZktiTicker__factory().getDeployTransaction(client.registry, terms, roster);
  const receipt = await sender.send(`deploy a ticker ${randomUUID()}`, creation);
  return { ticker: await TickerClient.connect(client, String(receipt.contractAddress)), receipt };
}

export async function fundTicker(
  account: OracleAccount,
  { address, contract, terms }: TickerClient,
  amount: bigint,
): Promise<TransactionReceipt> {
  // No more than this, since the address is one that somebody typed.
  if (terms.token !== ETHER) await account.approve(terms.token, address, amount, amount);
  const call = await contract.fund.populateTransaction(amount, {
    value: terms.token === ETHER ? amount : 0n,
  });
  return account.sender.send(`fund ${address} ${randomUUID()}`, call);
}

/** What the wallet has earned, in every role. */
export async function collectEarnings(
  { sender, address }: OracleAccount,
  ticker: TickerClient,
  to: string = address,
): Promise<Payout> {
  const call = await ticker.contract.withdraw.populateTransaction(to);
  return payoutIn(ticker, "EarningsPaid", await sender.send(collectIntent(ticker) + randomUUID(), call));
}

/** For the owner. With no amount, all that nobody has earned. */
export async function withdrawFunds(
  { sender, address }: OracleAccount,
  ticker: TickerClient,
  amount: bigint = MaxUint256,
  to: string = address,
): Promise<Payout> {
  const call = await ticker.contract.withdrawFunds.populateTransaction(to, amount);
  return payoutIn(
    ticker,
    "FundsWithdrawn",
    await sender.send(`drain ${ticker.address} ${randomUUID()}`, call),
  );
}

/** Proposes a roster, or applies or cancels the one that is proposed. */
export async function changeRoster(
  { sender }: OracleAccount,
  { address, contract }: TickerClient,
  change: Roster | "apply" | "cancel",
): Promise<TransactionReceipt> {
  const call: Promise<ContractTransaction> =
    typeof change === "string"
      ? contract[`${change}Proposal`].populateTransaction()
      : contract.proposeRoster.populateTransaction(change);
  return sender.send(`change ${address} ${randomUUID()}`, await call);
}

function payoutIn({ address }: TickerClient, event: string, receipt: TransactionReceipt): Payout {
  const events = receipt.logs.map((log) => (log.address === address ? TICKER_ABI.parseLog(log) : null));
  return { receipt, amount: events.find((each) => each?.name === event)?.args.amount ?? 0n };
}
