import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError, JobError } from "../common/errors.js";
import { counted } from "../common/text.js";
import { parseTolerance } from "../files/tolerance.js";
import { TIE_RULES } from "../inference/method.js";
import type { CommandContext as Context } from "../services/connect.js";
import { durationHint, parseDuration } from "../services/duration.js";
import type { Withdrawal } from "../services/refund.js";
import type { RequestDraft } from "../services/request/make.js";
import { hex, integer, parsedBy, repeated, withConfigFlags } from "./arguments.js";
import { amount, paymentTable } from "./money.js";
import { print, readingLog } from "./print.js";
import { type Flags, outcome, outcomeParagraphs, watch } from "./request-outcome.js";

async function contextOf(flags: Flags): Promise<Context> {
  return (await import("../services/connect.js")).openCommand(flags.config);
}

function printWithdrawal(flags: Flags, { transaction, paid }: Withdrawal): void {
  print(flags, { transaction, paid: paid.map(({ token: _, ...payment }) => payment) }, () =>
    transaction ? [paymentTable(paid), `Withdrawn in ${transaction}.`] : ["Nothing is owed to this wallet."],
  );
}

function windowLength(text: string): number {
  const [seconds, least, most] = [parseDuration(text), 60, 30 * 86_400];
  if (seconds >= least && seconds <= most) return seconds;
  throw new InvalidArgumentError(`It is not ${durationHint(least, most)}.`);
}

export function addRequestCommand(program: Command): void {
  const group = program.command("request").description("make, watch, check and cancel requests");
  const command = (name: string, description: string): Command =>
    withConfigFlags(group.command(name).description(description));
  const about = (name: string, description: string): Command =>
    command(name, description).argument("<id>", "the request's id", hex(64));

  command("make", "escrow a reward and ask a question")
    .option("--query <name>", 'what the workers know the question by; with --tasks, "people" by default')
    .requiredOption("--reward <amount>", 'in the smallest unit, or as "0.01 ether"', amount)
    .option("--task <name>", "once for each task", repeated)
    .addOption(
      new Option("--tasks <file>", "for people: rows with a name, and a text or an image URL").conflicts([
        "task",
        "taskCount",
      ]),
    )
    .option("--encoding <name>", "of the file of tasks or of gold, such as gbk; by default, it is guessed")
    .option("--instructions <text>", "what people are told to do")
    .option("--relayer <url>", "whose page people are sent to; by default, the configuration's")
    .option("--task-count <count>", "for tasks that are known by their index alone", integer(1, 65_535))
    .option("--parameters <json>", "tasks with their values, labels and decimals")
    .option("--labels <list>", "the classes' names, with commas between", (text) => text.split(","))
    .option("--decimals <count>", "numeric answers are in units of 10^-count", integer(0, 28))
    .option("--tolerance <amount>", "absolute, as 0.5, or of the median, as 1%", parsedBy(parseTolerance))
    .option("--min-answers <count>", "a task with fewer is unanswered", integer(1, 256), 1)
    .option("--aggregator <address>", "by default, the configuration's", hex(40))
    .option("--circuit <id>", "by default, the deployment's one that suits the tasks", hex(64))
    .option("--workers <addresses>", "with commas between; by default, the configuration's", (text) =>
      text.split(",").map(hex(40)),
    )
    .addOption(
      new Option("--panel <address>", "a panel that is already registered")
        .argParser(hex(40))
        .conflicts("workers"),
    )
    .addOption(
      new Option("--open", "let anyone answer, for a bond").conflicts([
        "workers",
        "panel",
        "priorsFromHistory",
      ]),
    )
    .option("--priors-from-history", "take priors from this wallet's settled requests")
    .option("--quorum <count>", "by default, more than half of the seats", integer(1, 256))
    .option("--token <address>", "an ERC-20; by default, ether", hex(40))
    .option("--fee <amount>", "for the aggregator", amount)
    .option("--bond <amount>", "from each worker", amount)
    .option("--deposit <amount>", "the ether that the aggregator pays to name a worker absent", amount)
    .option(
      "--window <seconds>",
      "the length of each phase, in seconds or as 10m, 2h or 3d",
      windowLength,
      3600,
    )
    .option("--accept-window <time>", "for the aggregator to accept, in place of --window", windowLength)
    .option("--commit-window <time>", "for the workers to answer", windowLength)
    .option("--settle-window <time>", "for the aggregator to prove and settle", windowLength)
    .option("--objection-window <time>", "for a worker who is named absent to deliver", windowLength)
    .option("--private", "mask the truths under a new result key")
    .option("--result-key-dir <dir>", "where the result key is saved", ".")
    .addOption(
      new Option(
        "--gold <file>",
        "for kappa: rows of task,label that you know; this command then waits for the result",
      ).conflicts("open"),
    )
    .option("--gold-dir <dir>", "where the gold is saved, for a restart", ".")
    .addOption(new Option("--ties <rule>", "use a circuit with this rule").choices(TIE_RULES))
    .option("--watch", "wait for the result")
    .addOption(
      new Option("--csv <dir>", "wait, and write truths.csv and workers.csv there").implies({ watch: true }),
    )
    .option("--force", "make it even if the checks say that nobody would serve it")
    .action(async (flags: Flags & Omit<RequestDraft, "query"> & { query?: string; watch?: boolean }) => {
      const query = flags.query ?? (flags.tasks === undefined ? undefined : "people");
      if (query === undefined) throw new InputError("Give --query, or --tasks for people to label.");
      const context = await contextOf(flags);
      const { makeRequest } = await import("../services/request/make.js");
      const { read, onRead } = readingLog();
      const { request, keyFile, goldFile, link } = await makeRequest(await context.account(), context, {
        ...flags,
        query,
        onRead,
      });
      const files = Object.keys(read).length > 0 ? { read } : {};
      if (keyFile) console.error(`The result key is in ${keyFile}. Keep it: nothing else opens the result.`);
      if (goldFile)
        console.error(
          `The gold is in ${goldFile}. It counts only if this command runs until the request is settled. If it stops, go on with "zkti request watch ${request.id}".`,
        );
      if (link) console.error(`Send the people this link: ${link}`);
      if (!flags.watch && !goldFile)
        return print(flags, { requestId: request.id, resultKeyFile: keyFile, link, ...files }, () => [
          request.id,
        ]);
      console.error(`Made request ${request.id}.`);
      await watch(context, request, { ...flags, resultKey: keyFile }, files);
    });

  about("watch", "follow a request to its end and show the result; it supplies the gold of one that you made")
    .option("--gold-dir <dir>", "where the gold was saved", ".")
    .option("--result-key <file>", "opens a private result")
    .option("--csv <dir>", "also write truths.csv and workers.csv there")
    .action(async (id: string, flags: Flags) => {
      const context = await contextOf(flags);
      await watch(context, await context.client.findRequest(id), flags);
    });

  about("check", "check a settled request against a worker's stored opening, or a requester's result key")
    .option("--result-key <file>", "opens a private result")
    .option("--csv <dir>", "also write truths.csv and workers.csv there")
    .action(async (id: string, flags: Flags) => {
      const context = await contextOf(flags);
      const request = await context.client.findRequest(id);
      const result = await outcome(context, request, flags);
      if (result.phase !== "settled")
        throw new JobError(
          `The request is ${result.phase}, so there is no result to check. Follow it with "zkti request watch".`,
        );
      const { worker, database } = context.config;
      if (!worker || !database) return print(flags, result, outcomeParagraphs);
      const { address } = await context.account();
      const answers = await (await import("../services/request/inspect.js")).checkOpening(
        context.client,
        request,
        address,
        database,
      );
      const note = `The proof counted the ${counted(answers, "answer")} of ${address}.`;
      print(flags, { ...result, counted: { worker: address, answers } }, () => [
        ...outcomeParagraphs(result),
        note,
      ]);
    });

  about("cancel", "take back a request that is not yet accepted, with its funds").action(
    async (id: string, flags: Flags) => {
      const account = await (await contextOf(flags)).account();
      printWithdrawal(flags, await (await import("../services/refund.js")).cancelAndRefund(account, id));
    },
  );

  command("withdraw", "collect what these final requests owe this wallet")
    .argument("<ids...>", "the requests' ids", (text, earlier: string[] = []) => [...earlier, hex(64)(text)])
    .option("--to <address>", "by default, this wallet", hex(40))
    .action(async (ids: string[], flags: Flags & { to?: string }) => {
      const account = await (await contextOf(flags)).account();
      printWithdrawal(
        flags,
        await (await import("../services/refund.js")).withdrawOwed(account, ids, flags.to),
      );
    });
}
