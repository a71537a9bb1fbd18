import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { inPlainWords } from "../services/intents.js";
import { addBackupCommand } from "./backup.js";
import { addBuildNativeCommand } from "./build-native.js";
import { addDeployCommand } from "./deploy.js";
import { addJobCommands } from "./jobs.js";
import { addKeysCommand } from "./keys.js";
import { addRequestCommand } from "./request.js";
import { addServiceCommands } from "./services.js";
import { addTickerCommand } from "./ticker.js";
import { addVerifyCommand } from "./verify.js";
import { addWalletCommands } from "./wallet.js";

/** Commands import what they need when they run, so that `infer` does not wait for a chain to load. */
export function buildProgram(): Command {
  const program = new Command("zkti")
    .description(
      "An oracle whose aggregator cannot cheat: truth inference over committed answers, with a proof.",
    )
    .version(createRequire(import.meta.url)("../../package.json").version)
    .showHelpAfterError("Add --help to see the options.")
    .exitOverride();
  for (const add of [
    addJobCommands,
    addVerifyCommand,
    addServiceCommands,
    addWalletCommands,
    addRequestCommand,
    addTickerCommand,
    addBackupCommand,
    addBuildNativeCommand,
    addKeysCommand,
    addDeployCommand,
  ])
    add(program);
  return program;
}

export async function run(argv: readonly string[]): Promise<never> {
  // The reader has gone, as with `| head`.
  process.stdout.on("error", () => process.exit(0));
  // npm runs scripts in the package's folder, but paths on the command line are the user's own.
  if (process.env.INIT_CWD && ["start", "zkti"].includes(process.env.npm_lifecycle_event ?? ""))
    process.chdir(process.env.INIT_CWD);

  const code = await buildProgram()
    .parseAsync(argv)
    .then(() => 0, explain);
  // A pipe takes output in its own time. Threads and sockets left by a failure must not keep us waiting.
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write("", flushed))),
  );
  return process.exit(code);
}

function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const isExpected = error instanceof InputError || error instanceof JobError;
  console.error(`error: ${inPlainWords(messageOf(error))}`);
  if (!isExpected && process.env.ZKTI_DEBUG && error instanceof Error) console.error(error.stack);
  return error instanceof InputError ? 2 : 1;
}
