import type { Command } from "commander";
import type { ProverName } from "../proving/choose.js";
import { integer, proverFlag, repeated } from "./arguments.js";
import { showStep, table } from "./print.js";

/** A step that hangs must not outlast a supervisor's patience. What is on disk is safe at any moment. */
const STOP_TIMEOUT_MS = 15_000;

async function runUntilStopped(start: () => Promise<{ stop(): Promise<void> }>): Promise<void> {
  const signalled = new Promise<undefined>((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => resolve(undefined));
  });
  const service = await Promise.race([start(), signalled]);
  await signalled;
  await Promise.race([service?.stop(), new Promise((resolve) => setTimeout(resolve, STOP_TIMEOUT_MS))]);
}

interface DevFlags {
  readonly port: number;
  readonly rpcPort: number;
  readonly relayerPort: number;
  readonly people?: boolean;
}

async function showPeople(flags: DevFlags): Promise<{ stop(): Promise<void> }> {
  const [{ startPeople }, { serviceLog }] = await Promise.all([
    import("../local/dev-people.js"),
    import("../services/log.js"),
  ]);
  const people = await startPeople({ ...flags, step: showStep, log: serviceLog() });
  console.log(
    `Open this, and connect the throwaway wallet. Three simulated co-workers answer too.\n\n  ${people.link}\n`,
  );
  console.log(
    `The aggregator shows the request at:\n\n  ${people.requestUrl}\n\nThe chain is at ${people.rpcUrl}. Its keys are development keys.\nTo ask tasks of your own, follow "On one machine" in docs/people.md.`,
  );
  return people;
}

export function addServiceCommands(program: Command): void {
  program
    .command("dev")
    .description(
      "run a local chain, the contracts, an aggregator, sample workers and a ticker, until stopped",
    )
    .option("--port <port>", "of the aggregator's API and page", integer(0, 65_535), 8700)
    .option("--rpc-port <port>", "of the chain; 0 takes any free one", integer(0, 65_535), 0)
    .option("--people", "run a request for you to label in a browser, in place of the prices")
    .option("--relayer-port <port>", "of the labelling page", integer(0, 65_535), 8702)
    .action((flags: DevFlags) =>
      runUntilStopped(async () => {
        if (flags.people) return showPeople(flags);
        const [{ startDev }, { serviceLog }] = await Promise.all([
          import("../local/dev.js"),
          import("../services/log.js"),
        ]);
        const dev = await startDev({ ...flags, step: showStep, log: serviceLog() });
        const zkti = process.env.npm_lifecycle_event === "zkti" ? "npm run -s zkti --" : "npx zkti";
        const addresses = [
          ["Page and API", dev.url],
          ["Chain", dev.rpcUrl],
          ["Oracle", dev.oracle],
          ["Aggregator", dev.aggregator],
          ["Circuit", dev.circuitId],
          ["Ticker", dev.ticker],
          ...dev.feeds,
        ];
        console.log(`${table(addresses)}\n\nIts keys are development keys. From another terminal:\n`);
        console.log(
          `  ${zkti} request make --config "${dev.configPath}" --query price --task ETH/USD --task BTC/USD --decimals 8 --tolerance 1% --reward "0.01 ether" --watch`,
        );
        console.log(`  ${zkti} ticker status --config "${dev.configPath}"`);
        return dev;
      }),
    );

  for (const [name, description, start] of [
    ["aggregator", "accept requests, gather answers, prove and settle, and publish tickers", "runAggregator"],
    ["worker", "answer requests and tickers from configured sources", "runWorker"],
    ["relayer", "serve the labelling page, and commit, deliver and claim for people", "runRelayer"],
  ] as const) {
    program
      .command(name)
      .description(description)
      .option("--config <file>", "the YAML configuration", "zkti.yaml")
      .action((flags: { config: string }) =>
        runUntilStopped(async () => {
          const config = await (await import("../services/config.js")).readConfig(flags.config);
          return (await import("../services/run.js"))[start](config);
        }),
      );
  }

  program
    .command("prover")
    .description("prove jobs from a Redis queue; its secret is ZKTI_QUEUE_SECRET")
    .option("--redis <url>", "by default, ZKTI_REDIS_URL")
    .option(
      "--keys <dir>",
      "a ceremony's folder, once for each circuit; with none, development keys",
      repeated,
    )
    .addOption(proverFlag())
    .action((flags: { redis?: string; keys?: string[]; prover?: ProverName }) =>
      runUntilStopped(async () => (await import("../services/run-prover.js")).runProver(flags)),
    );
}
