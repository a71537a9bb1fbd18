import { type Command, Option } from "commander";
import type { OracleRequest } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import { counted } from "../common/text.js";
import { parseTolerance } from "../files/tolerance.js";
import { TIE_RULES } from "../inference/method.js";
import type { CommandContext as Context } from "../services/connect.js";
import type { Withdrawal } from "../services/refund.js";
import type { Outcome } from "../services/request/inspect.js";
import type { RequestDraft } from "../services/request/make.js";
import { hex, integer, parsedBy, repeated, withConfigFlags } from "./arguments.js";
import { amount, exactAmount, paymentTable } from "./money.js";
import { deadlineText, print, truthTable, workerTable } from "./print.js";

interface Flags {
  readonly config: string;
  readonly json?: boolean;
  readonly resultKey?: string;
  readonly goldDir: string;
}

async function contextOf(flags: Flags): Promise<Context> {
  return (await import("../services/connect.js")).openCommand(flags.config);
}

function outcomeParagraphs({
  requestId,
  phase,
  token,
  quorumMet,
  truths,
  workers,
  gold,
}: Outcome): (string | false | undefined)[] {
  return [
    `Request ${requestId} is ${phase}${quorumMet === false ? ", short of its quorum" : ""}.`,
    workers && (truths ? truthTable(truths) : "The result is private. Give --result-key to read it."),
    workers && workerTable(workers, (paid) => exactAmount(token, BigInt(paid))),
    gold?.seat != null && (gold.used ? "Gold was used." : "Gold was not used, since its seat was left out."),
  ];
}

function printWithdrawal(flags: Flags, { transaction, paid }: Withdrawal): void {
  print(flags, { transaction, paid: paid.map(({ token: _, ...payment }) => payment) }, () =>
    transaction ? [paymentTable(paid), `Withdrawn in ${transaction}.`] : ["Nothing is owed to this wallet."],
  );
}

async function outcome(
  { client }: Context,
  request: OracleRequest,
  keyFile: string | undefined,
): Promise<Outcome> {
  const key =
    keyFile === undefined
      ? undefined
      : await (await import("../services/request/result-key-file.js")).readResultKey(keyFile);
  return (await import("../services/request/inspect.js")).outcomeOf(client, request, key);
}

/** If this wallet made the request with gold, it holds the gold's seat for as long as it watches. */
async function supplyGoldOf(
  context: Context,
  request: OracleRequest,
  { goldDir }: Flags,
): Promise<{ failure: Promise<never>; stop(): void }> {
  const { findGold, goldOptions } = await import("../services/request/gold.js");
  const [found, stopping] = [await findGold(goldDir, request), new AbortController()];
  const { promise: failure, reject } = Promise.withResolvers<never>();
  if (found?.gold) {
    const { supplyGold } = await import("../worker/gold.js");
    const options = { ...(await goldOptions(context, request.terms)), signal: stopping.signal };
    supplyGold(await context.account(), request, found.gold, options).catch(reject);
  } else if (found)
    context.log.warn(
      `the request has gold, and ${found.path} is not here. If you made it, give --gold-dir, or it may settle without its gold`,
    );
  return { failure, stop: () => stopping.abort() };
}

async function watch(context: Context, request: OracleRequest, flags: Flags): Promise<void> {
  const [{ watchRequest, patiently }, { aggregatorUrl }, { ChainClock }] = await Promise.all([
    import("../services/request/watch.js"),
    import("../services/connect.js"),
    import("../rpc/clock.js"),
  ]);
  const { client, config, log } = context;
  const clock = new ChainClock(client.provider, client.chainId, config.pollMs ?? 1000);
  const supplying = await supplyGoldOf(context, request, flags);
  const watching = watchRequest(
    {
      ...{ client, clock, log, url: aggregatorUrl(config, request.terms.aggregator) },
      onPhase: ({ phase, deadline }) =>
        console.error(`The request is ${phase}${deadline ? `, ${deadlineText(deadline, clock.now)}` : ""}.`),
      onRefusal: ({ reason, final }) =>
        console.error(
          final
            ? `The aggregator has declined it: ${reason}. Get the funds back with "zkti request cancel ${request.id}".`
            : `The aggregator has not accepted it: ${reason}.`,
        ),
    },
    request.id,
  );
  const refusal = await Promise.race([watching, supplying.failure]).finally(supplying.stop);
  const result = await patiently({ clock, log }, () => outcome(context, request, flags.resultKey));
  print(flags, { ...result, refusal, resultKeyFile: flags.resultKey }, outcomeParagraphs);
  if (result.phase === "settled") return;
  const cause =
    result.phase === "expired"
      ? "its aggregator missed the deadline"
      : "it was cancelled, or not accepted, or too few workers committed";
  throw new JobError(
    `The request was not settled: ${refusal ? "its aggregator did not accept it" : cause}. Get the funds back with "zkti withdraw".`,
  );
}

export function addRequestCommand(program: Command): void {
  const group = program.command("request").description("make, watch, check and cancel requests");
  const command = (name: string, description: string): Command =>
    withConfigFlags(group.command(name).description(description));
  const about = (name: string, description: string): Command =>
    command(name, description).argument("<id>", "the request's id", hex(64));

  command("make", "escrow a reward and ask a question")
    .requiredOption("--query <name>", "what the workers know the question by")
    .requiredOption("--reward <amount>", 'in the smallest unit, or as "0.01 ether"', amount)
    .option("--task <name>", "once for each task", repeated)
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
    .option("--window <seconds>", "the length of each phase", integer(60, 30 * 86_400), 3600)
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
    .option("--force", "make it even if the checks say that nobody would serve it")
    .action(async (flags: Flags & RequestDraft & { watch?: boolean }) => {
      const context = await contextOf(flags);
      const { makeRequest } = await import("../services/request/make.js");
      const { request, keyFile, goldFile } = await makeRequest(await context.account(), context, flags);
      if (keyFile) console.error(`The result key is in ${keyFile}. Keep it: nothing else opens the result.`);
      if (goldFile)
        console.error(
          `The gold is in ${goldFile}. It counts only if this command runs until the request is settled. If it stops, go on with "zkti request watch ${request.id}".`,
        );
      if (!flags.watch && !goldFile)
        return print(flags, { requestId: request.id, resultKeyFile: keyFile }, () => [request.id]);
      console.error(`Made request ${request.id}.`);
      await watch(context, request, { ...flags, resultKey: keyFile });
    });

  about("watch", "follow a request to its end and show the result; it supplies the gold of one that you made")
    .option("--gold-dir <dir>", "where the gold was saved", ".")
    .option("--result-key <file>", "opens a private result")
    .action(async (id: string, flags: Flags) => {
      const context = await contextOf(flags);
      await watch(context, await context.client.findRequest(id), flags);
    });

  about("check", "check a settled request against a worker's stored opening, or a requester's result key")
    .option("--result-key <file>", "opens a private result")
    .action(async (id: string, flags: Flags) => {
      const context = await contextOf(flags);
      const request = await context.client.findRequest(id);
      const result = await outcome(context, request, flags.resultKey);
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
