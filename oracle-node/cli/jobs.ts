import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Job, JobOptions } from "../files/job.js";
import type { Readings } from "../files/reading.js";
import type { Report } from "../files/report.js";
import { parseTolerance } from "../files/tolerance.js";
import type { ProverName } from "../proving/choose.js";
import type { Prover } from "../proving/prover.js";
import {
  algorithmOf,
  integer,
  type MethodFlags,
  parsedBy,
  proverFlag,
  repeated,
  withMethodFlags,
} from "./arguments.js";
import { print, readingLog, reportParagraphs, showStep } from "./print.js";

type JobFlags = JobOptions &
  MethodFlags & { json?: boolean; csv?: string; prover?: ProverName; redis?: string; shardTasks?: number };

function separator(text: string): string {
  const character = text === "tab" || text === "\\t" ? "\t" : text;
  if (/^[^"\r\n]$/.test(character)) return character;
  throw new InvalidArgumentError('Give one character, or "tab".');
}

function withJobFlags(command: Command): Command {
  return withMethodFlags(command)
    .option("--priors <file>", "rows of worker,prior; others get 0.8")
    .option(
      "--tolerance <amount>",
      "makes the tasks numeric: absolute, as 0.5, or of the median, as 1%",
      parsedBy(parseTolerance),
    )
    .option("--min-answers <count>", "a task with fewer is unanswered (default: 1)", integer(1, 65_535))
    .option("--truth <file>", "rows of task,label, to report accuracy")
    .option("--gold <file>", "for kappa: rows of task,label that are known, to check the workers against")
    .option("--json", "print one JSON object")
    .option("--csv <dir>", "also write truths.csv and workers.csv there")
    .optionsGroup("Reading the file:")
    .option("--task-column <name>", "by name, or by number from 1")
    .option("--worker-column <name>", "by name, or by number from 1")
    .option(
      "--label-column <name>",
      "the same, or several: a list as a,b, a range as 3-5, or a pattern as 'Q*'",
    )
    .option("--skip <value>", "a label that marks a skipped task; it can be repeated", repeated)
    .option("--no-header", "the first row is data")
    .option("--matrix", "a row for each task and a column for each worker")
    .addOption(
      new Option("--keep <which>", "which of a worker's conflicting answers counts").choices([
        "first",
        "last",
      ]),
    )
    .option("--separator <character>", 'such as ; or "tab"', separator)
    .option("--encoding <name>", "such as windows-1251")
    .option("--sheet <name>", "of an xlsx workbook")
    .addOption(new Option("--decimal-mark <mark>", "in numeric answers").choices([".", ","]))
    .option("--decimals <count>", "round numeric answers to this many places", integer(0, 28))
    .optionsGroup("Options:");
}

function withProvingFlags(command: Command): Command {
  return withJobFlags(command)
    .addOption(proverFlag())
    .option(
      "--shard-tasks <count>",
      "the tasks in one proof, rounded up, as to a multiple of 126 yes-or-no tasks; by default, chosen by size",
      integer(1, 65_535),
    )
    .addOption(new Option("--redis <url>", 'hand the proofs to "zkti prover" processes').conflicts("prover"));
}

async function proverFrom(flags: JobFlags): Promise<Prover> {
  return (await import("../proving/choose.js")).proverFor(flags, (message) => console.error(`\n${message}`));
}

type ReadJob = Job & { readonly read: Readings };

async function jobFrom(source: string | Buffer, flags: JobFlags, isForProof = true): Promise<ReadJob> {
  const { readJob } = await import("../files/job.js");
  const { read, onRead } = readingLog();
  return {
    ...(await readJob(source, { ...flags, algorithm: algorithmOf(flags), isForProof, onRead })),
    read,
  };
}

async function finish(flags: JobFlags, job: ReadJob, report: Report, ...notes: string[]): Promise<void> {
  for (const advice of (await import("../files/advice.js")).adviceOn(job, report))
    console.error(`warning: ${advice}`);
  if (flags.csv !== undefined)
    await (await import("../files/write-csv.js")).writeReportCsv(flags.csv, report);
  print(flags, { ...report, read: job.read }, () => [...reportParagraphs(report), ...notes]);
}

export function addJobCommands(program: Command): void {
  withProvingFlags(program.command("demo"))
    .description("run a request's whole life, or a ticker's rounds, on an embedded chain")
    .argument("[file]", "answers as task,worker,label; a sample if none is given")
    .addOption(
      new Option(
        "--ticker",
        "publish the file's prices in a ticker's rounds; by default with 1 iteration and a tolerance of 1%",
      ).conflicts("shardTasks"),
    )
    .action(async (file: string | undefined, flags: JobFlags & { ticker?: boolean }, command: Command) => {
      const { SAMPLE, PRICE_SAMPLE } = await import("../local/sample.js");
      const iterations = command.getOptionValueSource("iterations") === "default" ? 1 : flags.iterations;
      const job = await (flags.ticker
        ? jobFrom(file ?? Buffer.from(PRICE_SAMPLE), {
            tolerance: parseTolerance("1%"),
            ...flags,
            iterations,
          })
        : jobFrom(file ?? Buffer.from(SAMPLE), flags));
      const options = {
        prover: await proverFrom(flags),
        shardTasks: flags.shardTasks,
        step: showStep,
        tell: console.error,
      };
      const run = flags.ticker
        ? (await import("../local/ticker-demo.js")).runTickerDemo
        : (await import("../local/demo.js")).runDemo;
      await finish(flags, job, await run(job, options));
    });

  withJobFlags(program.command("infer"))
    .description("infer truths, qualities and shares, with no proof")
    .argument("<file>", 'answers as task,worker,label, or "-" for standard input')
    .action(async (file: string, flags: JobFlags) => {
      const job = await jobFrom(file, flags, false);
      const [{ infer }, { reportOf }] = await Promise.all([
        import("../inference/infer.js"),
        import("../files/report.js"),
      ]);
      await finish(flags, job, reportOf(job, infer(job.method, job.rules, job.workers, job.gold)));
    });

  withProvingFlags(program.command("prove"))
    .description("infer and prove, with no chain")
    .argument("<file>", 'answers as task,worker,label, or "-" for standard input')
    .requiredOption("--out <dir>", "where the bundle, the key and the private openings go")
    .option("--force", "replace a proof that is already there")
    .option("--keys <dir>", "a ceremony's keys; by default, a development key")
    .addOption(
      new Option("--backend <name>", "spartan needs no trusted setup, and no chain can check it")
        .choices(["groth16", "spartan"])
        .default("groth16"),
    )
    .action(async (file: string, flags: JobFlags & { out: string; backend: "groth16" | "spartan" }) => {
      const job = await jobFrom(file, flags);
      const prover = await proverFrom(flags);
      const { proveJob } = await import("../bundle/prove.js");
      const report = await proveJob(job, { ...flags, prover, step: showStep, tell: console.error });
      await finish(
        flags,
        job,
        report,
        `Publish ${join(flags.out, "bundle.json")}. Give each party only its own file from ${join(flags.out, "openings")}.`,
      );
    });
}
