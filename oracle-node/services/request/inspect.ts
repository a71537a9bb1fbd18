import { isIncluded, type OracleRequest, type Phase } from "../../abi/request.js";
import { at } from "../../common/arrays.js";
import { InputError, JobError, messageOf } from "../../common/errors.js";
import { type WorkerRow, workerRows } from "../../files/report.js";
import { fetchTaskList } from "../../handover/task-list.js";
import { goldSeatOf } from "../../inference/gold.js";
import { payDown } from "../../inference/pay.js";
import type { OracleClient } from "../../oracle/client.js";
import { commitmentOf, tagOf } from "../../protocol/commitment.js";
import type { TruthRow } from "../../protocol/legend.js";
import { namedTruths, questionOf } from "../../protocol/parameters.js";
import { decodeSheet } from "../../protocol/sheet.js";
import { taskListHashOf } from "../../protocol/task-list.js";
import { readDatabase } from "../../storage/database.js";
import { SecretStore } from "../../storage/secrets.js";
import { aggregatorUrl, type CommandContext } from "../connect.js";

export interface Outcome {
  readonly requestId: string;
  readonly phase: Phase;
  readonly quorumMet?: boolean;
  /** Absent for a private result, unless its key is given. */
  readonly truths?: readonly TruthRow[];
  /** What pay is in: the zero address for ether. */
  readonly token: string;
  readonly workers?: readonly WorkerRow[];
  /** It is not used if the request had no seat for it, or if that seat was left out. */
  readonly gold?: { readonly used: boolean; readonly seat: string | null };
}

/** Undefined if it names none, or that cannot be had. Its tasks are then known by their index. */
export async function taskListFor(
  { config, log }: Pick<CommandContext, "config" | "log">,
  request: OracleRequest,
): Promise<string | undefined> {
  if (!taskListHashOf(request.terms.parameters)) return undefined;
  const url = aggregatorUrl(config, request.terms.aggregator);
  try {
    if (!url)
      throw new JobError("The configuration has no URL for the aggregator, which keeps the list of tasks.");
    return await fetchTaskList(url, request);
  } catch (error) {
    log.warn(`${messageOf(error)} So tasks are named by their row in the list, from 0.`);
    return undefined;
  }
}

/** @param readList Called only if there are truths to name. */
export async function outcomeOf(
  client: OracleClient,
  request: OracleRequest,
  resultKey: bigint | undefined,
  readList: () => Promise<string | undefined>,
): Promise<Outcome> {
  const { id, terms } = request;
  const { phase, seats } = await client.state(id);
  if (phase !== "settled") return { requestId: id, phase, token: terms.token };

  const shape = await client.shape(terms.circuitId);
  const [{ classes }, goldSeat] = [shape, seats[goldSeatOf(shape, seats)]];
  const opened =
    terms.resultKeyHash === 0n || resultKey !== undefined
      ? await client.truths(request, resultKey)
      : undefined;
  const pay = payDown(terms.reward, seats, classes);
  return {
    requestId: id,
    phase,
    token: terms.token,
    quorumMet: (await client.oracle.getResult(id)).quorumMet,
    truths:
      opened && namedTruths(opened, classes, questionOf(terms.parameters, terms.taskCount, await readList())),
    workers: workerRows(
      seats.map(({ worker }) => worker),
      seats,
      classes,
    )
      .map((row, j) => ({ ...row, paid: String(at(pay, j)) }))
      .filter(({ worker }) => worker !== goldSeat?.worker),
    gold: { used: goldSeat !== undefined && isIncluded(goldSeat), seat: goldSeat?.worker ?? null },
  };
}

/** How many answers the worker's stored opening holds, once it is sure that the settled proof counted exactly those. */
export async function checkOpening(
  client: OracleClient,
  { id, terms }: OracleRequest,
  worker: string,
  databasePath: string,
): Promise<number> {
  const seat = await client.seat(id, worker);
  if (!seat?.commitment)
    throw new InputError(`${worker} has no commitment in this request. Check the id and the wallet.`);
  const opening = readDatabase(databasePath, (database) => new SecretStore(database).opening(id, seat));
  if (!opening || commitmentOf(tagOf(id, worker), opening) !== seat.commitment)
    throw new JobError(
      `${databasePath} has no opening of the commitment that ${worker} has on-chain. Check "database", or restore a backup.`,
    );
  if (!isIncluded(seat))
    throw new JobError("These answers were not counted: the worker was named absent and did not deliver.");
  return decodeSheet(await client.shape(terms.circuitId), terms.taskCount, opening.words)?.size ?? 0;
}
