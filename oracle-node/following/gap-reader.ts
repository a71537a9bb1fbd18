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

/** Finds the logs of the requests in each gap, newest first, a few pages at a time. Every page is saved. */
export class GapReader {
  /** By a gap's first number. After a restart, each is searched for again. */
  readonly #misses = new Map<number, { count: number; notBefore: number }>();

  constructor(
    private readonly client: OracleClient,
    private readonly store: RequestStore,
    private readonly concerns: (request: OracleRequest) => boolean,
    private readonly pollMs: number,
    private readonly log: Logger,
  ) {}

  /** Whether any gap is still being searched. */
  get isSearching(): boolean {
    return this.store
      .gaps()
      .some(({ first }) => this.#misses.get(first)?.notBefore !== Number.POSITIVE_INFINITY);
  }

  forgetMisses(): void {
    this.#misses.clear();
  }

  /** Whether there is more to read at once. */
  async readSome(): Promise<boolean> {
    for (let pages = 0; pages < PAGES_PER_TURN; pages++) {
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
    let page: LogPage | undefined;
    try {
      ({ value: page } = await pageLogs(
        provider,
        { address, topics: [REQUESTED_TOPIC] },
        gap.fromBlock,
        gap.unreadTo,
        "newest first",
      ).next());
    } catch (error) {
      // An outage says nothing of what the endpoints keep.
      if (error instanceof RpcError && !error.failures.some(({ trouble }) => trouble === "refused"))
        throw error;
      return this.#miss(gap, messageOf(error));
    }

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
    for (const hole of holes) this.#miss(hole, "The RPC endpoint left their logs out.");
  }

  #miss({ first, last, fromBlock, toBlock }: Gap, cause: string): void {
    const { provider } = this.client;
    const count = (this.#misses.get(first)?.count ?? 0) + 1;
    const endpoints = provider instanceof FailoverProvider ? provider.endpointCount : 1;
    const isHopeless =
      count >= Math.max(endpoints, toBlock - fromBlock < SHORT_GAP_BLOCKS ? SHORT_GAP_SEARCHES : 2);
    const notBefore = isHopeless
      ? Number.POSITIVE_INFINITY
      : Date.now() + this.pollMs * 2 ** Math.min(count - 1, 6);
    this.#misses.set(first, { count, notBefore });
    distrust(provider);
    if (count > 1 && !isHopeless) return;
    this.log.warn(
      { firstRequest: first, lastRequest: last, fromBlock, toBlock, cause },
      isHopeless
        ? "could not see some requests, and goes on without them. Add an endpoint that keeps more history to serve them"
        : "could not see some requests, and will look again",
    );
  }
}
