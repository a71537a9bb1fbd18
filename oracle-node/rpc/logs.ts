import type { Log, Provider, TopicFilter } from "ethers";
import { RpcError } from "./provider.js";

export interface LogFilter {
  readonly address: string;
  readonly topics: TopicFilter;
}

export interface LogPage {
  /** Oldest first, whichever way the pages go. */
  readonly logs: readonly Log[];
  readonly fromBlock: number;
  readonly toBlock: number;
}

/** What a provider's endpoints are known to serve, in blocks to a query. */
interface Reach {
  served: number;
  refused: number;
  refusedAt: number;
  /** When the widest query was last tried. */
  triedAt: number;
  /** How long a query takes, weighted toward the latest. */
  seconds: number;
}

const MAX_SPAN = 10_000;
/** A refusal may have been for the size of one reply, or from an endpoint that is no longer in use. */
const FORGET_MS = 600_000;

const reaches = new WeakMap<Provider, Reach>();

function reachOf(provider: Provider): Reach {
  const reach = reaches.get(provider) ?? { served: 0, refused: 0, refusedAt: 0, triedAt: 0, seconds: 0 };
  reaches.set(provider, reach);
  if (Date.now() - reach.refusedAt > FORGET_MS) reach.refused = 0;
  return reach;
}

/** Between the widest range that was served and the narrowest that was refused. */
function spanOf({ served, refused }: Reach): number {
  return refused === 0 ? MAX_SPAN : Math.max(1, served, Math.floor(Math.sqrt(Math.max(1, served) * refused)));
}

/**
 * Logs over a range of blocks. Endpoints refuse wide queries under many codes, and the ranges that they
 * suggest may fail too, so the width is found by trial and remembered. A reader may stop at any page.
 */
export async function* pageLogs(
  provider: Provider,
  filter: LogFilter,
  firstBlock: number,
  lastBlock: number,
  order: "oldest first" | "newest first" = "oldest first",
): AsyncGenerator<LogPage> {
  const reach = reachOf(provider);
  const { served, refused } = reach;
  for (let [low, high] = [firstBlock, lastBlock]; low <= high; ) {
    const span = Math.min(high - low + 1, spanOf(reach));
    const fromBlock = order === "oldest first" ? low : high - span + 1;
    const toBlock = fromBlock + span - 1;
    const start = performance.now();
    let logs: Log[];
    try {
      logs = await provider.getLogs({ ...filter, fromBlock, toBlock });
    } catch (error) {
      if (span === 1 || !(await mayBeTooWide(provider, error))) {
        // The width was not to blame, as with pruned blocks.
        if (span === 1) Object.assign(reach, { served, refused });
        throw error;
      }
      Object.assign(reach, {
        served: reach.served < span ? reach.served : 0,
        refused: span,
        refusedAt: Date.now(),
      });
      continue;
    }
    reach.served = Math.max(reach.served, span);
    if (reach.served >= reach.refused) reach.refused = 0;
    const seconds = (performance.now() - start) / 1000;
    reach.seconds = reach.seconds === 0 ? seconds : 0.8 * reach.seconds + 0.2 * seconds;
    [low, high] = order === "oldest first" ? [toBlock + 1, high] : [low, fromBlock - 1];
    yield { logs: logs.filter((log) => !log.removed), fromBlock, toBlock };
  }
}

async function mayBeTooWide(provider: Provider, error: unknown): Promise<boolean> {
  const troubles = error instanceof RpcError ? error.failures.map(({ trouble }) => trouble) : ["refused"];
  if (troubles.includes("refused")) return true;
  if (!troubles.includes("silent")) return false;
  // A reply that is too slow or too long looks like no reply. If a small call fails too, no width will do.
  await provider.getBlockNumber();
  return true;
}

/** About how long it would take to read a contract's logs over this many blocks. It tries a query, unless that was done lately. */
export async function secondsToScan(
  provider: Provider,
  address: string,
  head: number,
  blocks: number,
): Promise<number> {
  const reach = reachOf(provider);
  if (Date.now() - reach.triedAt > FORGET_MS) {
    await pageLogs(
      provider,
      { address, topics: [] },
      Math.max(0, head - MAX_SPAN + 1),
      head,
      "newest first",
    ).next();
    [reach.triedAt, reach.refusedAt] = [Date.now(), Date.now()];
  }
  const { served, refused, seconds } = reach;
  return Math.ceil(blocks / (refused === 0 ? MAX_SPAN : Math.max(1, served))) * seconds;
}
