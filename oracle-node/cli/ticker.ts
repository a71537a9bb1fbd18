import type { Command } from "commander";
import { InputError, JobError } from "../common/errors.js";
import { counted, printable } from "../common/text.js";
import type { CommandContext } from "../services/connect.js";
import type { TickerFile } from "../services/ticker/file.js";
import type { TickerClient } from "../ticker/client.js";
import { hex, withConfigFlags } from "./arguments.js";
import { amount, collectionText, exactAmount } from "./money.js";
import { print, showStep, table } from "./print.js";
import { proposalText, tickerParagraphs } from "./ticker-status.js";

interface Flags {
  readonly config: string;
  readonly json?: boolean;
  readonly ticker?: string;
}

async function open(flags: Flags): Promise<CommandContext & { ticker: TickerClient }> {
  const context = await (await import("../services/connect.js")).openCommand(flags.config);
  const { tickers } = context.config;
  const address = flags.ticker ?? (tickers.length === 1 ? tickers[0] : undefined);
  if (!address)
    throw new InputError(
      `The configuration lists ${counted(tickers.length, "ticker")}. Name one with --ticker.`,
    );
  const { TickerClient } = await import("../ticker/client.js");
  return { ...context, ticker: await TickerClient.connect(context.client, address) };
}

const calls = (): Promise<typeof import("../ticker/calls.js")> => import("../ticker/calls.js");
const besideNode = async <T>(act: () => Promise<T>): Promise<T> =>
  (await import("../services/refund.js")).besideNode(act);
const readFile = async (path: string): Promise<TickerFile> =>
  (await import("../services/ticker/file.js")).readTickerFile(path);

export function addTickerCommand(program: Command): void {
  const group = program
    .command("ticker")
    .description("deploy, fund and look after a ticker of proven prices");
  const onTicker = (name: string): Command =>
    withConfigFlags(group.command(name)).option(
      "--ticker <address>",
      "by default, the one in the configuration",
      hex(40),
    );

  withConfigFlags(group.command("deploy"))
    .description("deploy a ticker; this wallet becomes its owner")
    .argument("<file>", "the ticker's YAML file")
    .action(async (path: string, flags: Flags) => {
      const file = await readFile(path);
      const { record, account } = await (await import("../services/connect.js")).openCommand(flags.config);
      const { deployFromFile } = await import("../services/ticker/deploy.js");
      print(
        flags,
        await deployFromFile(await account(), record, file, showStep),
        ({ address, prices, token, roundCost }) => [
          table([["Ticker", address], ...prices.map((price) => [printable(price.name, 64), price.address])]),
          `A round costs at most ${exactAmount(token, roundCost)}. Add "tickers: [${address}]" to each configuration, and run "zkti ticker fund".`,
        ],
      );
    });

  onTicker("fund")
    .description("add to a ticker's funds; only its owner can take them back")
    .argument("<amount>", 'in its token\'s smallest unit, or as "0.5 ether"', amount)
    .action(async (value: bigint, flags: Flags) => {
      if (value === 0n) throw new InputError("The amount is 0. Give more.");
      const [{ ticker, account }, { fundTicker }] = [await open(flags), await calls()];
      const own = await account();
      const { hash, blockNumber } = await besideNode(() => fundTicker(own, ticker, value));
      const [{ token }, { funds }] = [ticker.terms, await ticker.state(blockNumber)];
      print(flags, { address: ticker.address, token, amount: value, funds, transaction: hash }, () => [
        `Added ${exactAmount(token, value)}, in ${hash}. The funds are now ${exactAmount(token, funds)}.`,
      ]);
    });

  onTicker("status")
    .description(
      "show each price and its age, each source's record and earnings, and how long the funds will last",
    )
    .action(async (flags: Flags) => {
      const status = await (await import("../services/ticker/status.js")).tickerStatus(
        (await open(flags)).ticker,
      );
      print(flags, status, tickerParagraphs);
      if (status.problems.length > 0)
        throw new JobError(`Found ${counted(status.problems.length, "problem")}.`);
    });

  onTicker("withdraw")
    .description("collect what this wallet has earned, or as the owner take back funds")
    .option(
      "--funds <amount>",
      'as the owner: take back this much of what nobody has earned, or "all"',
      (text) => (text === "all" ? text : amount(text)),
    )
    .option("--to <address>", "by default, this wallet", hex(40))
    .action(async (flags: Flags & { funds?: bigint | "all"; to?: string }) => {
      const { ticker, account } = await open(flags);
      const { collectFrom, takeBackFunds } = await import("../services/ticker/earnings.js");
      const { funds, to } = flags;
      const own = await account();
      const result = await (funds === undefined
        ? collectFrom(own, ticker, to)
        : takeBackFunds(own, ticker, funds, to));
      const isOwner = !result.transaction && (await ticker.contract.owner()) === own.address;
      print(flags, result, () => [
        collectionText(result),
        isOwner && "To take back its funds, add --funds all.",
      ]);
    });

  onTicker("propose")
    .description(
      "as the owner: propose other sources, aggregators or quorum, to take effect after the ticker's delay",
    )
    .argument("<file>", "the ticker's YAML file, with those changed")
    .action(async (path: string, flags: Flags) => {
      const [file, { ticker, account }] = [await readFile(path), await open(flags)];
      const { proposeFromFile } = await import("../services/ticker/deploy.js");
      const result = await proposeFromFile(await account(), ticker, file, showStep);
      print(flags, { address: ticker.address, ...result }, ({ proposal }) => [
        proposal !== null && proposalText(proposal),
      ]);
    });

  for (const [name, description, outcome] of [
    ["apply", "put the proposed roster into effect, once the delay is over; any wallet may", "is in effect"],
    ["cancel", "as the owner: take the proposed roster back", "is taken back"],
  ] as const) {
    onTicker(name)
      .description(description)
      .action(async (flags: Flags) => {
        const [{ ticker, account }, { changeRoster }] = [await open(flags), await calls()];
        const own = await account();
        const { hash } = await besideNode(() => changeRoster(own, ticker, name));
        print(flags, { address: ticker.address, transaction: hash }, () => [
          `The proposed roster ${outcome}, as of ${hash}.`,
        ]);
      });
  }
}
