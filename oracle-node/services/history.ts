// Finds the requests in which a wallet has had any role.
import { type Log, type TopicFilter, zeroPadValue } from "ethers";
import {
  decodeRequest,
  ORACLE_ABI,
  type OracleRequest,
  REQUESTED_TOPIC,
  requestNumber,
} from "../abi/request.js";
import { messageOf } from "../common/errors.js";
import type { OracleClient } from "../oracle/client.js";
import { pageLogs } from "../rpc/logs.js";
import type { Overview } from "../storage/overview.js";
import type { RequestRefusal } from "../storage/requests.js";

/** What the logs and the node's database say of one request. */
export interface Involvement {
  readonly id: string;
  /** Absent if its log is older than the search. */
  request?: OracleRequest;
  /** Absent if the search did not cover the whole of the request. */
  isCommitted?: boolean;
  /** What was withdrawn, in the request's token and without deposits. Absent if nothing was. */
  paid?: bigint;
  refusal?: RequestRefusal;
}

/** The blocks whose logs were read. */
export interface Searched {
  readonly fromBlock: number;
  readonly toBlock: number;
  /** Why the search did not reach the oracle's first block. */
  readonly shortfall?: string;
}

export interface History {
  /** What the node has not finished comes first, and then the newest. */
  readonly involvements: readonly Involvement[];
  readonly searched: Searched;
}

export interface SearchOptions {
  readonly node?: Overview;
  /** How many ranges of blocks to read at most. */
  readonly maxPages?: number;
  readonly onProgress?: (block: number) => void;
}

const [COMMITTED, PAID] = (["Committed", "Paid"] as const).map(
  (name) => ORACLE_ABI.getEvent(name).topicHash,
) as [string, string];

/** Endpoints limit the topics of one query. */
const IDS_PER_QUERY = 100;
/** The latest that a node has turned down, which may still be under way. */
const MAX_REFUSED = 20;
const PRUNED = "Add an endpoint that keeps more history";

export async function searchHistory(
  client: OracleClient,
  address: string,
  head: number,
  options: SearchOptions,
): Promise<History> {
  const found = new Map<string, Involvement>();
  const entry = (id: string): Involvement => {
    if (!found.has(id)) found.set(id, { id });
    return found.get(id) as Involvement;
  };
  const stored = (options.node?.requests ?? []).map((row) => ({ ...row, request: decodeRequest(row.log) }));
  const storedRequests = new Map(stored.map(({ request }) => [request.id, request]));
  for (const { request, refusal, isDone } of stored)
    if (!isDone) Object.assign(entry(request.id), { request, refusal });

  const searched = await readLogs(client, address, head, options, {
    take(log) {
      const [topic = "", id = ""] = log.topics;
      const involvement = entry(id);
      involvement.request ??= topic === REQUESTED_TOPIC ? decodeRequest(log) : storedRequests.get(id);
      if (topic === COMMITTED) involvement.isCommitted = true;
      if (topic === PAID)
        involvement.paid =
          (involvement.paid ?? 0n) + ORACLE_ABI.decodeEventLog("Paid", log.data, log.topics).amount;
    },
    lackingTerms: () => [...found.values()].filter(({ request }) => !request).map(({ id }) => id),
  });

  // A node also keeps the requests that it passed over. Where the logs were read, they show which it took.
  const declined = new Set(
    stored
      .filter(({ refusal }) => refusal)
      .slice(0, MAX_REFUSED)
      .map(({ request }) => request.id),
  );
  for (const { request, refusal } of stored)
    if (found.has(request.id) || declined.has(request.id) || request.block < searched.fromBlock)
      Object.assign(entry(request.id), { request, refusal });
  for (const involvement of found.values())
    if ((involvement.request?.block ?? -1) >= searched.fromBlock) involvement.isCommitted ??= false;
  return { involvements: [...found.values()], searched };
}

/** Newest first. What was read before an endpoint fails is kept. */
async function readLogs(
  client: OracleClient,
  address: string,
  head: number,
  { maxPages = Number.POSITIVE_INFINITY, onProgress }: SearchOptions,
  reader: { take(log: Log): void; lackingTerms(): string[] },
): Promise<Searched> {
  const wallet = zeroPadValue(address, 32);
  // The wallet is in this place as a requester, as a worker and as a payee.
  const filter = { address: client.address, topics: [[REQUESTED_TOPIC, COMMITTED, PAID], null, wallet] };
  let [fromBlock, pages] = [head + 1, 0];
  const short = (shortfall: string): Searched => ({ fromBlock, toBlock: head, shortfall });
  try {
    for await (const page of pageLogs(client.provider, filter, client.fromBlock, head, "newest first")) {
      const read = async (topics: TopicFilter): Promise<void> => {
        for await (const log of client.logsBack(topics, page.fromBlock, client.address, page.toBlock))
          reader.take(log);
      };
      for (const log of page.logs.toReversed()) reader.take(log);
      await read([REQUESTED_TOPIC, null, null, wallet]);
      const ids = reader.lackingTerms();
      for (let i = 0; i < ids.length; i += IDS_PER_QUERY)
        await read([REQUESTED_TOPIC, ids.slice(i, i + IDS_PER_QUERY)]);
      fromBlock = page.fromBlock;
      onProgress?.(fromBlock);
      if (++pages >= maxPages && fromBlock > client.fromBlock)
        return short('Earlier blocks would take too many queries. "zkti withdraw" reads them all');
    }
    const prunedBelow = await firstKeptBlock(client, head);
    if (prunedBelow === undefined) return { fromBlock, toBlock: head };
    fromBlock = prunedBelow;
    return short(`The RPC endpoint has pruned earlier logs. ${PRUNED}`);
  } catch (error) {
    return short(`Earlier logs could not be read. ${messageOf(error)} ${PRUNED}, or try again`);
  }
}

/** Some endpoints give no logs and no error for pruned blocks, which shows in the lack of request number 1. */
async function firstKeptBlock(client: OracleClient, head: number): Promise<number | undefined> {
  if ((await client.oracle.requestCount({ blockTag: head })) === 0n) return undefined;
  const filter = { address: client.address, topics: [REQUESTED_TOPIC] };
  for await (const { logs } of pageLogs(client.provider, filter, client.fromBlock, head)) {
    const [oldest] = logs;
    if (oldest) return requestNumber(oldest) === 1 ? undefined : oldest.blockNumber;
  }
  return head + 1;
}

/** Whether the logs alone show that the oracle owes the wallet no more for it. */
export function isPaidUp({ request, paid, isCommitted }: Involvement, address: string): boolean {
  if (paid === undefined || !request) return false;
  // Anyone can claim a worker's pay for it, which leaves what it is owed in its other roles.
  return isCommitted === false || ![request.requester, request.terms.aggregator].includes(address);
}
