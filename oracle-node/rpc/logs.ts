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
  /** When `refused` is forgotten. */
  forgetAt: number;
  /** When the widest query was last tried. */
  triedAt: number;
  /** How long a query takes, weighted toward the latest. */
  seconds: number;
}

const MAX_SPAN = 10_000;
/** A refusal may have been for the size of one reply, or from an endpoint that is no longer in use. */
const FORGET_MS = 600_000;
/** The refusal of a width that was served before is more likely to be a passing fault. */
const DOUBT_MS = 30_000;
const MAX_TRIAL_PAGES = 6;

const reaches = new WeakMap<Provider, Reach>();

function reachOf(provider: Provider): Reach {
  const reach = reaches.get(provider) ?? { served: 0, refused: 0, forgetAt: 0, triedAt: 0, seconds: 0 };
  reaches.set(provider, reach);
  if (Date.now() > reach.forgetAt) reach.refused = 0;
  return reach;
}

/** Between the widest range that was served and the narrowest that was refused. */
function spanOf({ served, refused }: Reach): number {
  return refused === 0 ? MAX_SPAN : Math.max(1, served, Math.floor(Math.sqrt(Math.max(1, served) * refused)));
}

function noteRefusal(reach: Reach, span: number): void {
  if (reach.served >= span) [reach.served, reach.forgetAt] = [0, Date.now() + DOUBT_MS];
  else if (reach.refused === 0) reach.forgetAt = Date.now() + FORGET_MS;
  reach.refused = span;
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
  for (let [low, high] = [firstBlock, lastBlock]; low <= high; ) {
    const span = Math.min(high - low + 1, spanOf(reach));
    const fromBlock = order === "oldest first" ? low : high - span + 1;
    const toBlock = fromBlock + span - 1;
    const start = performance.now();
    let logs: Log[];
    try {
      logs = await provider.getLogs({ ...filter, fromBlock, toBlock });
    } catch (error) {
      if (!(await mayBeTooWide(provider, error))) throw error;
      if (span === 1) {
        // The width was not to blame, as with pruned blocks, so what the refusals seemed to show is void.
        Object.assign(reach, { served: 0, refused: 0 });
        throw error;
      }
      noteRefusal(reach, span);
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
    const firstBlock = Math.max(0, head - MAX_SPAN + 1);
    let pages = 0;
    // The first width that is served may be far below the endpoint's limit.
    for await (const _ of pageLogs(provider, { address, topics: [] }, firstBlock, head, "newest first"))
      if (++pages === MAX_TRIAL_PAGES || spanOf(reach) <= reach.served) break;
    [reach.triedAt, reach.forgetAt] = [Date.now(), Date.now() + FORGET_MS];
  }
  const { served, refused, seconds } = reach;
  return Math.ceil(blocks / (refused === 0 ? MAX_SPAN : Math.max(1, served))) * seconds;
}
