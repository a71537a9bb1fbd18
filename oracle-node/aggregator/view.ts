// What the API says about a request. All of it comes from the chain, so none of it can be an answer.

import type { Log } from "ethers";
import {
  isIncluded,
  ORACLE_ABI,
  type OracleRequest,
  type Phase,
  type RequestStatus,
  type SeatState,
} from "../abi/request.js";
import { payDown, quality } from "../inference/pay.js";
import { isDevelopmentKey, keyHash, type VerificationKey } from "../keys/keys.js";
import type { OracleClient } from "../oracle/client.js";
import { type Legend, namedTruths, questionOf, type TruthRow } from "../protocol/parameters.js";
import type { Shape } from "../protocol/shape.js";
import { pageLogs } from "../rpc/logs.js";
import type { RequestRefusal } from "../storage/requests.js";

export interface RequestSummary {
  readonly id: string;
  readonly phase: Phase;
  readonly deadline: number;
  readonly requester: string;
  readonly query: string;
  readonly taskCount: number;
  readonly token: string;
  readonly reward: string;
  readonly isPrivate: boolean;
  /** Why this aggregator has not accepted it. */
  readonly refusal?: RequestRefusal;
}

export interface SeatView extends Omit<SeatState, "commitment"> {
  readonly commitment: string;
  readonly included: boolean;
  readonly quality: number;
  readonly pay: string;
}

interface TimelineEntry {
  readonly event: string;
  readonly time: number;
  readonly transaction: string;
  /** Of the whole transaction. */
  readonly gas: number;
  readonly account?: string;
}

export interface RequestView extends RequestSummary {
  readonly circuitId: string;
  readonly shape: Shape;
  readonly legend: Legend;
  readonly minAnswers: number;
  readonly tolerance: string;
  readonly toleranceBps: number;
  readonly resultKeyHash: string;
  readonly seats: readonly SeatView[];
  readonly timeline: readonly TimelineEntry[];
  /** False if later blocks were not searched, which would have taken too many queries. */
  readonly timelineComplete: boolean;
  readonly result?: {
    readonly workers: number;
    readonly quorumMet: boolean;
    /** Absent if the result is private. */
    readonly truths?: readonly TruthRow[];
    readonly truthWords: readonly string[];
  };
  /** Absent if the settlement came in shards or through another contract, or this node lacks the key. */
  readonly proof?: ProofView;
}

export interface ProofView {
  readonly points: readonly string[];
  readonly verificationKey: VerificationKey;
  readonly keyHash: string;
  readonly developmentKey: boolean;
}

export function proofView(points: readonly string[], key: VerificationKey): ProofView {
  return { points, verificationKey: key, keyHash: keyHash(key), developmentKey: isDevelopmentKey(key) };
}

/** A timeline is read in this many queries at most, from the request's block on. */
const MAX_TIMELINE_PAGES = 40;

export function summarise(
  { id, requester, terms }: OracleRequest,
  { phase, deadline }: RequestStatus,
): RequestSummary {
  const { query, taskCount, token, reward, resultKeyHash } = terms;
  return {
    id,
    phase,
    deadline,
    requester,
    query,
    taskCount,
    token,
    reward: String(reward),
    isPrivate: resultKeyHash !== 0n,
  };
}

export async function viewRequest(
  client: OracleClient,
  request: OracleRequest,
  key?: VerificationKey,
): Promise<{ view: RequestView; calls: number }> {
  const { id, terms } = request;
  const [state, shape, { logs, pages, isComplete }] = await Promise.all([
    client.state(id),
    client.shape(terms.circuitId),
    logsOf(client, request),
  ]);
  const { phase, seats } = state;
  const summary = summarise(request, state);
  const calls = 8 + pages * (shape.sharded ? 3 : 1) + 2 * logs.length;
  const question = questionOf(terms.parameters, terms.taskCount);
  const { tasks: _, ...legend } = question ?? { tasks: [] };
  const pay = payDown(terms.reward, seats, shape.classes);
  const view: RequestView = {
    ...summary,
    phase,
    circuitId: terms.circuitId,
    shape,
    legend,
    minAnswers: terms.minAnswers,
    tolerance: String(terms.tolerance),
    toleranceBps: terms.toleranceBps,
    resultKeyHash: String(terms.resultKeyHash),
    seats: seats.map((seat, j) => ({
      ...seat,
      commitment: String(seat.commitment),
      included: isIncluded(seat),
      quality: quality(seat),
      pay: String(pay[j]),
    })),
    timeline: await timelineOf(logs),
    timelineComplete: isComplete,
  };
  if (phase !== "settled") return { view, calls };

  const { workers, quorumMet, truthWords } = await client.oracle.getResult(id);
  // Sharded truths are in logs too, and may be just as far away.
  const truths =
    summary.isPrivate || (shape.sharded && !isComplete)
      ? undefined
      : namedTruths(await client.truths(request), shape.classes, question);
  const result = { workers: Number(workers), quorumMet, truths, truthWords: truthWords.map(String) };
  const points = shape.sharded ? undefined : await proofIn(id, logs);
  const proof = points && key && proofView(points, key);
  return { view: { ...view, result, proof }, calls };
}

async function logsOf(
  { provider, address }: OracleClient,
  { id, block }: OracleRequest,
): Promise<{ logs: Log[]; pages: number; isComplete: boolean }> {
  const head = await provider.getBlockNumber();
  const found = { logs: [] as Log[], pages: 0, isComplete: true };
  for await (const { logs, toBlock } of pageLogs(provider, { address, topics: [null, id] }, block, head)) {
    found.logs.push(...logs);
    if (++found.pages === MAX_TIMELINE_PAGES && toBlock < head) return { ...found, isComplete: false };
  }
  return found;
}

async function timelineOf(logs: readonly Log[]): Promise<TimelineEntry[]> {
  const entries: TimelineEntry[] = [];
  for (const log of logs) {
    const { name = "", args } = ORACLE_ABI.parseLog(log) ?? {};
    const last = entries.at(-1);
    const { time, gas } = last?.transaction === log.transactionHash ? last : await costOf(log);
    entries.push({
      event: name,
      time,
      gas,
      transaction: log.transactionHash,
      account: args?.worker ?? args?.account,
    });
  }
  return entries;
}

async function costOf(log: Log): Promise<{ time: number; gas: number }> {
  const [block, receipt] = await Promise.all([log.getBlock(), log.getTransactionReceipt()]);
  return { time: block.timestamp, gas: Number(receipt.gasUsed) };
}

async function proofIn(id: string, logs: readonly Log[]): Promise<string[] | undefined> {
  const settled = logs.find(({ topics }) => topics[0] === ORACLE_ABI.getEvent("Settled").topicHash);
  const transaction = await settled?.getTransaction();
  // The call may be to another contract, or be another request's settlement whose callback settled this one.
  const call =
    transaction && transaction.to === settled?.address ? ORACLE_ABI.parseTransaction(transaction) : null;
  if (call?.name !== "settle" || call.args.requestId !== id) return undefined;
  return [...call.args.proof.points].map(String);
}
