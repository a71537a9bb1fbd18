// Follows a request to its end, and shows its result.

import type { OracleRequest, SeatState } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import { fewOf } from "../common/text.js";
import type { CommandContext as Context } from "../services/connect.js";
import type { Outcome } from "../services/request/inspect.js";
import { exactAmount } from "./money.js";
import { deadlineText, print, truthTable, workerTable } from "./print.js";

const MAX_AWAITED = 5;

export interface Flags {
  readonly config: string;
  readonly json?: boolean;
  readonly resultKey?: string;
  readonly goldDir: string;
  readonly csv?: string;
}

export function outcomeParagraphs({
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

export async function outcome(
  context: Context,
  request: OracleRequest,
  { resultKey: keyFile, csv }: Flags,
): Promise<Outcome> {
  const key =
    keyFile === undefined
      ? undefined
      : await (await import("../services/request/result-key-file.js")).readResultKey(keyFile);
  const { outcomeOf, taskListFor } = await import("../services/request/inspect.js");
  const result = await outcomeOf(context.client, request, key, () => taskListFor(context, request));
  if (csv !== undefined) await (await import("../files/write-csv.js")).writeReportCsv(csv, result);
  return result;
}

function commitmentsText(
  { terms }: OracleRequest,
  seats: readonly SeatState[],
  fresh: readonly SeatState[],
): string {
  const awaited = seats.filter(({ commitment }) => commitment === 0n).map(({ worker }) => worker);
  const count = `${seats.length - awaited.length}${BigInt(terms.panel) === 0n ? "" : ` of ${seats.length}`}`;
  const waiting = awaited.length > 0 ? ` Still to come: ${fewOf(awaited, MAX_AWAITED)}.` : "";
  return `${fresh.map(({ worker }) => `${worker} has submitted.\n`).join("")}That makes ${count}.${waiting}`;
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

/** @param more Goes into the JSON beside the outcome. */
export async function watch(
  context: Context,
  request: OracleRequest,
  flags: Flags,
  more: object = {},
): Promise<void> {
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
      onCommitments: (seats, fresh) => console.error(commitmentsText(request, seats, fresh)),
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
  const result = await patiently({ clock, log }, () => outcome(context, request, flags));
  print(flags, { ...result, refusal, resultKeyFile: flags.resultKey, ...more }, outcomeParagraphs);
  if (result.phase === "settled") return;
  const cause =
    result.phase === "expired"
      ? "its aggregator missed the deadline"
      : "it was cancelled, or not accepted, or too few workers committed";
  throw new JobError(
    `The request was not settled: ${refusal ? "its aggregator did not accept it" : cause}. Get the funds back with "zkti withdraw".`,
  );
}
