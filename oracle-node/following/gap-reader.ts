import type { Logger } from "pino";
import { decodeRequest, type OracleRequest, REQUESTED_TOPIC, requestNumber } from "../abi/request.js";
import { messageOf } from "../common/errors.js";
import type { OracleClient } from "../oracle/client.js";
import { type LogPage, pageLogs } from "../rpc/logs.js";
import { distrust, FailoverProvider, RpcError } from "../rpc/provider.js";
import type { Gap, RequestStore, StoredRequest } from "../storage/requests.js";

const PAGES_PER_TURN = 20;
/** A log of the last few blocks may only be late. One that a long search lacks was most likely pruned. */
const [SHORT_GAP_BLOCKS, SHORT_GAP_SEARCHES] = [1000, 8];
/** What is given up is still looked for where that is cheap: after this many polls, and then ever more seldom. */
const RETRY_POLLS = 300;

interface Misses {
  /** Searches of the whole gap that lacked its logs. */
  readonly searches: number;
  /** Pages refused in a row. */
  readonly refusals: number;
  readonly notBefore: number;
}

const NO_MISSES: Misses = { searches: 0, refusals: 0, notBefore: 0 };

/** Finds the logs of the requests in each gap, newest first, a few pages at a time. Every page is saved. */
export class GapReader {
  /** By a gap's first number. After a restart, each is searched for again. */
  readonly #misses = new Map<number, Misses>();

  constructor(
    private readonly client: OracleClient,
    private readonly store: RequestStore,
    private readonly concerns: (request: OracleRequest) => boolean,
    private readonly pollMs: number,
    private readonly log: Logger,
  ) {}

  forgetMisses(): void {
    this.#misses.clear();
  }

  /** Whether there is more to read at once. */
  async readSome(signal?: AbortSignal): Promise<boolean> {
    for (let pages = 0; pages < PAGES_PER_TURN && !signal?.aborted; pages++) {
      const gap = this.store
        .gaps()
        .find(({ first }) => (this.#misses.get(first)?.notBefore ?? 0) <= Date.now());
      if (!gap) return false;
      await this.#readPage(gap);
    }
    return true;
  }

  async #readPage(gap: Gap): Promise<void> {
    const { provider, address } = this.client;
    // The operator may have raised it since the gap was saved.
    const firstBlock = Math.max(gap.fromBlock, this.client.fromBlock);
    let page: LogPage | undefined;
    try {
      ({ value: page } = await pageLogs(
        provider,
        { address, topics: [REQUESTED_TOPIC] },
        firstBlock,
        gap.unreadTo,
        "newest first",
      ).next());
    } catch (error) {
      // An outage says nothing of what the endpoints keep.
      if (error instanceof RpcError && !error.failures.some(({ trouble }) => trouble === "refused"))
        throw error;
      return this.#miss(gap, "refusals", messageOf(error));
    }
    const misses = this.#misses.get(gap.first);
    if (misses) this.#misses.set(gap.first, { ...misses, refusals: 0 });

    let rest = gap;
    const [found, holes]: [StoredRequest[], Gap[]] = [[], []];
    for (const { topics, data, blockNumber } of page?.logs.toReversed() ?? []) {
      const log = { topics, data, blockNumber };
      const number = requestNumber(log);
      if (number < rest.first || number > rest.last) continue;
      if (number < rest.last)
        holes.push({ ...rest, first: number + 1, fromBlock: blockNumber, unreadTo: rest.toBlock });
      rest = { ...rest, last: number - 1, toBlock: blockNumber };
      const request = decodeRequest(log);
      if (this.concerns(request)) found.push({ id: request.id, number, log });
    }
    const unreadTo = (page?.fromBlock ?? 0) - 1;
    const isOpen = rest.first <= rest.last;
    if (isOpen && unreadTo < rest.fromBlock) holes.push({ ...rest, unreadTo: rest.toBlock });
    this.store.narrow(
      gap,
      found,
      isOpen && unreadTo >= rest.fromBlock ? [{ ...rest, unreadTo }, ...holes] : holes,
    );
    if (!isOpen) this.#misses.delete(gap.first);
    for (const hole of holes) this.#miss(hole, "searches", "The RPC endpoint left their logs out.");
  }

  #miss({ first, last, fromBlock, toBlock }: Gap, kind: "searches" | "refusals", cause: string): void {
    const { provider } = this.client;
    const misses = this.#misses.get(first) ?? NO_MISSES;
    const count = misses[kind] + 1;
    const endpoints = provider instanceof FailoverProvider ? provider.endpointCount : 1;
    const isShort = toBlock - fromBlock < SHORT_GAP_BLOCKS;
    const tries = Math.max(endpoints, isShort || kind === "refusals" ? SHORT_GAP_SEARCHES : 2);
    const isHopeless = count >= tries;
    // A refused page is taken up where it stopped, but a search starts from the top.
    const laterPolls =
      isShort || kind === "refusals" ? RETRY_POLLS * 2 ** (count - tries) : Number.POSITIVE_INFINITY;
    const polls = isHopeless ? laterPolls : 2 ** Math.min(count - 1, 6);
    this.#misses.set(first, { ...misses, [kind]: count, notBefore: Date.now() + this.pollMs * polls });
    distrust(provider);
    if (count !== 1 && count !== tries) return;
    this.log.warn(
      { firstRequest: first, lastRequest: last, fromBlock, toBlock, cause },
      isHopeless
        ? "could not see some requests, and goes on without them. Add an endpoint that keeps more history to serve them"
        : "could not see some requests, and will look again",
    );
  }
}
