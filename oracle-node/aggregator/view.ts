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
import { publishedProofs, publishedTruths } from "../oracle/published.js";
import { answerText, type Legend, type TruthRow } from "../protocol/legend.js";
import { namedTruths, questionOf } from "../protocol/parameters.js";
import { decodeTruths, NO_KEY } from "../protocol/result.js";
import { type AnswerFormat, type Shape, sheetWords } from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";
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
  /** In the chain's time. In a list, this and the preview are absent while visitors have used up their RPC calls. */
  readonly madeAt?: number;
  readonly preview?: Preview;
}

/** The start of a settled request's result. */
export interface Preview {
  readonly workers: number;
  readonly quorumMet: boolean;
  /** Absent if the result is private or sharded. */
  readonly truths?: readonly Pick<TruthRow, "label">[];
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
  readonly chainId: number;
  readonly oracle: string;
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
  /** Absent if the settlement came through another contract, or this node lacks the key. */
  readonly proof?: ProofView;
}

export interface ProofView {
  readonly points: readonly string[];
  /** Of a sharded settlement. `points` are then the first shard's. */
  readonly shards?: readonly { readonly link: string; readonly points: readonly string[] }[];
  readonly verificationKey: VerificationKey;
  readonly keyHash: string;
  readonly developmentKey: boolean;
}

export function proofView(points: readonly string[], key: VerificationKey): ProofView {
  return { points, verificationKey: key, keyHash: keyHash(key), developmentKey: isDevelopmentKey(key) };
}

/** A timeline is read in this many queries at most, from the request's block on. */
const MAX_TIMELINE_PAGES = 40;
const PREVIEW_TASKS = 3;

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
  key: VerificationKey | undefined,
  readList: () => string | undefined,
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
  const question = questionOf(terms.parameters, 0);
  const legend = { labels: question?.labels, decimals: question?.decimals };
  const pay = payDown(terms.reward, seats, shape.classes);
  const view: RequestView = {
    ...summary,
    phase,
    chainId: client.chainId,
    oracle: client.address,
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

  const { workers, quorumMet, truthWords: stored } = await client.oracle.getResult(id);
  // Sharded truths are in logs too, and may be just as far away.
  const isAtHand = !shape.sharded || isComplete;
  const words = shape.sharded && isAtHand ? await publishedTruths(client, request) : [...stored];
  const truthWords = shape.sharded ? words.slice(0, sheetWords(shape, terms.taskCount)) : words;
  const truths =
    summary.isPrivate || !isAtHand
      ? undefined
      : namedTruths(
          publicTruths(shape, terms.taskCount, words),
          shape.classes,
          questionOf(terms.parameters, terms.taskCount, readList()),
        );
  const result = { workers: Number(workers), quorumMet, truths, truthWords: truthWords.map(String) };
  const found = key && shape.sharded && isAtHand ? await publishedProofs(client, request) : undefined;
  const shards = found?.map(({ link, points }) => ({ link: String(link), points: points.map(String) }));
  const points = shape.sharded ? shards?.[0]?.points : await proofIn(id, logs);
  const proof = points && key && { ...proofView(points, key), shards };
  return { view: { ...view, result, proof }, calls: calls + (shards ? 2 * pages + shards.length : 0) };
}

function publicTruths(format: AnswerFormat, taskCount: number, words: readonly bigint[]): Answers {
  const result = { taskCount, resultKeyHash: 0n, truthWords: words.slice(0, sheetWords(format, taskCount)) };
  return decodeTruths(format, result, { key: NO_KEY, context: 0n });
}

/** It takes one call. */
export async function previewOf({ oracle }: OracleClient, { id, terms }: OracleRequest): Promise<Preview> {
  const { workers, quorumMet, truthWords, classes, valueBits } = await oracle.getResult(id);
  const format = { classes: Number(classes), valueBits: Number(valueBits) };
  const truths =
    terms.resultKeyHash === 0n && truthWords.length > 0
      ? publicTruths(format, terms.taskCount, [...truthWords]).slice(0, PREVIEW_TASKS)
      : undefined;
  const legend = questionOf(terms.parameters, 0) ?? {};
  return {
    ...{ workers: Number(workers), quorumMet },
    truths: truths?.map((truth) => ({ label: answerText(truth, format.classes, legend) })),
  };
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
