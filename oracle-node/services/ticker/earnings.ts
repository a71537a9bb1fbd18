// One wallet's dealings with the tickers in its configuration, for `zkti status` and `zkti withdraw`.
import { messageOf } from "../../common/errors.js";
import { quoted } from "../../common/text.js";
import type { OracleAccount } from "../../oracle/account.js";
import { collectEarnings, withdrawFunds } from "../../ticker/calls.js";
import { TickerClient } from "../../ticker/client.js";
import type { Config } from "../config.js";
import { inPlainWords } from "../intents.js";
import { besideNode, checkRecipient } from "../refund.js";

export interface TickerEarnings {
  readonly address: string;
  readonly token: string;
  readonly owed: bigint;
  readonly paid: bigint;
}

export interface Collection {
  readonly address: string;
  /** Null if the ticker could not be read. */
  readonly token: string | null;
  readonly amount: bigint;
  /** Null if nothing was withdrawn. */
  readonly transaction: string | null;
  readonly failure?: string;
}

export async function checkTicker(
  { worker }: Config,
  account: OracleAccount,
  role: string,
  address: string,
): Promise<{ earnings: TickerEarnings; problems: string[] }> {
  const ticker = await TickerClient.connect(account.client, address);
  const [{ sources, roster }, { owed, paid }] = [
    await ticker.state(),
    await ticker.contract.earnings(account.address),
  ];
  const { query, token } = ticker.terms;
  const problems: string[] = [];
  const members = role === "worker" ? sources.map((source) => source.address) : roster.aggregators;
  if (role !== "requester" && !members.includes(account.address))
    problems.push(
      `${account.address} is not one of its ${role === "worker" ? "sources" : "aggregators"}. Use another wallet, or have its owner add this one.`,
    );
  if (role === "worker" && worker) {
    if (!Object.hasOwn(worker.queries, query))
      problems.push(`It asks the query ${quoted(query)}. Add that to "queries".`);
    for (const aggregator of roster.aggregators.filter((each) => !(each in worker.aggregators)))
      problems.push(`Its aggregator ${aggregator} has no URL here. Add it to "aggregators".`);
  }
  return {
    earnings: { address, token, owed, paid },
    problems: problems.map((text) => `Ticker ${address}: ${text}`),
  };
}

/** It sends nothing if nothing is owed. */
export async function collectFrom(
  account: OracleAccount,
  ticker: TickerClient,
  to?: string,
): Promise<Collection> {
  checkRecipient(to);
  const found = { address: ticker.address, token: ticker.terms.token };
  if ((await ticker.contract.earnings(account.address)).owed === 0n)
    return { ...found, amount: 0n, transaction: null };
  const { amount, receipt } = await besideNode(() => collectEarnings(account, ticker, to));
  return { ...found, amount, transaction: receipt.hash };
}

/** A ticker that fails must not hold up the others. */
export async function collectAll(
  account: OracleAccount,
  tickers: readonly string[],
  to?: string,
): Promise<Collection[]> {
  const collections: Collection[] = [];
  for (const address of new Set(tickers)) {
    try {
      collections.push(await collectFrom(account, await TickerClient.connect(account.client, address), to));
    } catch (error) {
      collections.push({
        address,
        token: null,
        amount: 0n,
        transaction: null,
        failure: inPlainWords(messageOf(error)),
      });
    }
  }
  return collections;
}

/** For the owner. */
export async function takeBackFunds(
  account: OracleAccount,
  ticker: TickerClient,
  funds: bigint | "all",
  to?: string,
): Promise<Collection> {
  checkRecipient(to);
  const { amount, receipt } = await besideNode(() =>
    withdrawFunds(account, ticker, funds === "all" ? undefined : funds, to),
  );
  return { address: ticker.address, token: ticker.terms.token, amount, transaction: receipt.hash };
}
