import type { Command } from "commander";
import { InputError, JobError } from "../common/errors.js";
import { counted, printable } from "../common/text.js";
import type { Searched } from "../services/history.js";
import type { FullWithdrawal } from "../services/refund.js";
import type { Status } from "../services/status.js";
import type { Collection } from "../services/ticker/earnings.js";
import { hex, withConfigFlags } from "./arguments.js";
import { collectionText, exactAmount, isEther, paymentTable } from "./money.js";
import { deadlineText, print, problemList, showStep, table } from "./print.js";

interface Flags {
  readonly config: string;
  readonly json?: boolean;
  readonly to?: string;
}

const FUNDS = [
  ["Balance", "balance"],
  ["Locked in escrow", "escrow"],
  ["Locked in stakes", "stakes"],
  ["Locked in deposits", "deposits"],
  ["Locked in bonds", "bonds"],
  ["Owed", "owed"],
  ["Earned", "earned"],
  ["Lost", "lost"],
] as const;

function searchText({ fromBlock, toBlock, shortfall }: Searched): string {
  const range = fromBlock > toBlock ? "No logs were read" : `The logs were read from block ${fromBlock}`;
  return shortfall ? `${range}. ${shortfall}.` : `${range}, where the oracle begins.`;
}

function fundsTable(funds: Status["funds"][number]): string {
  const rows = FUNDS.filter(
    ([, key]) => funds[key] !== 0n || ["balance", "owed", "earned"].includes(key),
  ).map(([title, key]) => [
    `  ${title}`,
    funds[key] === null ? "unknown" : exactAmount(funds.token, funds[key]),
  ]);
  return `${isEther(funds.token) ? "Ether" : `Token ${funds.token}`}\n${table(rows)}`;
}

function requestLines({ requests, time }: Status): string {
  const lines = requests.map(({ requestId, query, phase, deadline, refusal }) => {
    const until = deadline && time ? ` ${deadlineText(deadline, time)}` : "";
    const why = refusal ? `\n    ${refusal.final ? "Declined" : "Waiting"}: ${refusal.reason}.` : "";
    return `  ${requestId}  ${printable(query, 24)}\n    ${phase ? `It is ${phase}${until}` : "Its phase was not read"}.${why}`;
  });
  return lines.length > 0 ? `Unfinished requests\n${lines.join("\n")}` : "No unfinished request was found.";
}

function statusParagraphs(status: Status): (string | false | undefined)[] {
  const { role, wallet, chainId, oracle, nodeBlock, endpoints, funds, searched, pending, problems } = status;
  const facts = [
    ["Role", role],
    ["Wallet", wallet ?? "unknown"],
    ["Oracle", `${oracle} on chain ${chainId}`],
    ...endpoints.map(({ number, block }) => [
      `Endpoint ${number}`,
      block === null ? "no block" : `block ${block}`,
    ]),
    ...(nodeBlock === null ? [] : [["Database", `block ${nodeBlock}`]]),
  ];
  const notes = searched && [
    "Earned is pay and fees from others' requests, before gas.",
    searchText(searched),
    searched.leftOut > 0 && `The sums leave out ${counted(searched.leftOut, "request")}.`,
    [...funds, ...status.tickers].some(({ owed }) => owed > 0n) &&
      'Collect what is owed with "zkti withdraw".',
  ];
  const waiting = pending.map(({ nonce, hash, purpose }) => [
    `  Nonce ${nonce}`,
    purpose ?? "not in a node's database",
    hash ?? "",
  ]);
  return [
    table(facts),
    ...funds.map(fundsTable),
    notes?.filter(Boolean).join("\n"),
    ...status.tickers.map(
      ({ address, token, owed, paid }) =>
        `Ticker ${address}\n${table([
          ["  Owed", exactAmount(token, owed)],
          ["  Paid so far", exactAmount(token, paid)],
        ])}`,
    ),
    requestLines(status),
    waiting.length > 0 && `Pending transactions\n${table(waiting)}`,
    problemList(problems),
  ];
}

function withdrawalParagraphs({
  transactions,
  paid,
  failed,
  tickers,
}: FullWithdrawal & { tickers: Collection[] }): (string | false)[] {
  return [
    paid.length > 0 && paymentTable(paid),
    transactions.length > 0 && `Withdrawn in ${transactions.join(", ")}.`,
    ...failed.map(({ owed, reason }) => `Still owed. ${reason}\n${paymentTable(owed)}`),
    ...tickers.map(collectionText),
    paid.length + failed.length + tickers.length === 0 && "Nothing was found that is owed to this wallet.",
  ];
}

export function addWalletCommands(program: Command): void {
  withConfigFlags(program.command("status"))
    .description("show a wallet's funds and requests, and what is wrong with its set-up")
    .action(async (flags: Flags) => {
      const config = await (await import("../services/config.js")).readConfig(flags.config);
      const status = await (await import("../services/status.js")).statusOf(config);
      print(flags, status, statusParagraphs);
      if (status.problems.length > 0)
        throw new JobError(`Found ${counted(status.problems.length, "problem")}.`);
    });

  withConfigFlags(program.command("withdraw"))
    .description(
      "find and collect all that the oracle and the configured tickers owe this wallet, in every role",
    )
    .option("--to <address>", "by default, this wallet", hex(40))
    .action(async (flags: Flags) => {
      const { config, record, log, account } = await (await import("../services/connect.js")).openCommand(
        flags.config,
      );
      const own = await account();
      const { readNodeDatabase } = await import("../services/node-database.js");
      let node: ReturnType<typeof readNodeDatabase>;
      try {
        node = readNodeDatabase(config, record, own.address);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        log.warn({ cause: error.message }, "only the logs are searched");
      }
      const { withdrawAll } = await import("../services/refund.js");
      const result = await withdrawAll(own, { node, to: flags.to, step: showStep });
      if (result.searched.shortfall) log.warn(`older requests may owe more. ${searchText(result.searched)}`);
      const tickers = await (await import("../services/ticker/earnings.js")).collectAll(
        own,
        config.tickers,
        flags.to,
      );
      print(flags, { ...result, tickers }, withdrawalParagraphs);
      if (tickers.some(({ failure }) => failure))
        throw new JobError("Could not withdraw from every ticker. Try again, or with --to.");
      const left = result.failed.flatMap(({ owed }) => owed).length;
      if (left > 0)
        throw new JobError(`Could not withdraw from ${counted(left, "request")}. Try again, or with --to.`);
    });
}
