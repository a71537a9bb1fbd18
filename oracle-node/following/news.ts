import { REQUESTED_TOPIC } from "../abi/request.js";
import type { OracleClient } from "../oracle/client.js";
import { pageLogs } from "../rpc/logs.js";

/** The last few blocks are read twice, since an endpoint's logs may lag behind its head. */
const OVERLAP_BLOCKS = 5;
/** Beyond this, asking after each request is cheaper than catching up. */
const MAX_PAGES = 20;

/** Tells from the oracle's logs which requests have changed: one query a poll, however many requests are waiting. */
export class News {
  /** There may be a new request in any block up to this one. */
  requestBlock = 0;
  #readTo: number | undefined;
  /** The logs in the overlap that have been told, with their blocks. */
  readonly #told = new Map<string, number>();

  constructor(private readonly client: OracleClient) {}

  /** Passes over the blocks up to this one, as when no request is waiting. */
  skipTo(block: number): void {
    [this.#readTo, this.requestBlock] = [block, block];
  }

  /** The ids of the requests with new logs, or undefined if any may have changed. */
  async read(head: number): Promise<Set<string> | undefined> {
    const changed = new Set<string>();
    if (this.#readTo === undefined) this.skipTo(head);
    const readTo = this.#readTo ?? head;
    if (head <= readTo) return changed;

    const { provider, address, fromBlock } = this.client;
    const from = Math.max(fromBlock, readTo + 1 - OVERLAP_BLOCKS);
    const seen = new Map<string, number>();
    let pages = 0;
    for await (const { logs } of pageLogs(provider, { address, topics: [] }, from, head)) {
      for (const { topics, blockHash, blockNumber, index } of logs) {
        seen.set(`${blockHash} ${index}`, blockNumber);
        if (this.#told.has(`${blockHash} ${index}`)) continue;
        if (topics[0] === REQUESTED_TOPIC) this.requestBlock = Math.max(this.requestBlock, blockNumber);
        // Every event of a request has its id as the first topic.
        else changed.add(topics[1] ?? "");
      }
      if (++pages === MAX_PAGES) {
        this.skipTo(head);
        return undefined;
      }
    }
    this.#readTo = head;
    for (const [key, block] of seen) this.#told.set(key, block);
    for (const [key, block] of this.#told) if (block <= head - OVERLAP_BLOCKS) this.#told.delete(key);
    return changed;
  }
}
