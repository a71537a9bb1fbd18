import { decodeRequest, type OracleRequest, REQUESTED_TOPIC, requestNumber } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import type { OracleClient } from "../oracle/client.js";
import { pageLogs } from "../rpc/logs.js";
import type { Database } from "../storage/database.js";
import { type Checkpoint, RequestStore, type StoredRequest } from "../storage/requests.js";

/** Keeps the requests that concern a node, and how far it has read the chain. */
export class RequestFollower {
  readonly #store: RequestStore;

  constructor(
    private readonly client: OracleClient,
    database: Database,
    private readonly concerns: (request: OracleRequest) => boolean,
  ) {
    this.#store = new RequestStore(database);
  }

  /**
   * Reads up to a block. The oracle numbers its requests, so the cursor moves only when no log is missing.
   * @returns Whether a reorg made it read some blocks again.
   */
  async catchUp(target: number): Promise<boolean> {
    const { provider, oracle, address, fromBlock } = this.client;
    if (target < fromBlock) return false;
    const { cursor, rewound } = await this.#rewind();
    if (target <= cursor.block) return rewound;

    const hash = await this.#hashOf(target);
    const expected = Number(await oracle.requestCount({ blockTag: target }));
    let seen = cursor.requests;
    const found: StoredRequest[] = [];
    if (expected > seen) {
      for await (const page of pageLogs(
        provider,
        { address, topics: [REQUESTED_TOPIC] },
        cursor.block + 1,
        target,
      )) {
        for (const { topics, data, blockNumber } of page.logs) {
          const log = { topics, data, blockNumber };
          if (requestNumber(log) !== seen + 1) continue;
          seen++;
          const request = decodeRequest(log);
          if (this.concerns(request)) found.push({ id: request.id, number: seen, log });
        }
      }
    }
    if (seen !== expected)
      throw new JobError(`The RPC endpoint left out the log of request number ${seen + 1}.`);
    if (expected > cursor.requests && (await this.#hashOf(target)) !== hash) {
      throw new JobError("The chain changed while its logs were read.");
    }
    this.#store.add(found, { block: target, hash, requests: seen });
    return rewound;
  }

  /** The requests that still need attention, oldest first. */
  unfinishedIds(): string[] {
    return this.#store.unfinishedIds();
  }

  has(id: string): boolean {
    return this.#store.has(id);
  }

  find(id: string): OracleRequest | undefined {
    const log = this.#store.find(id);
    return log && decodeRequest(log);
  }

  /** Newest first, from below the request `before` if one is given. */
  recent(limit: number, before?: string): OracleRequest[] {
    return this.#store.recent(limit, before).map(decodeRequest);
  }

  /** Done as of this block. After a reorg past the block, the request is unfinished again. */
  finish(id: string, block: number): void {
    this.#store.finish(id, block);
  }

  /** Goes back to the newest checkpoint that is still on the chain, and forgets all that came after it. */
  async #rewind(): Promise<{ cursor: Checkpoint; rewound: boolean }> {
    let kept = this.#store.checkpointBefore();
    let rewound = false;
    while (kept && (await this.#hashOf(kept.block)) !== kept.hash) {
      kept = this.#store.checkpointBefore(kept.block);
      rewound = true;
    }
    const cursor = kept ?? { block: this.client.fromBlock - 1, hash: "", requests: 0 };
    if (rewound) this.#store.rewindTo(cursor.block);
    return { cursor, rewound };
  }

  async #hashOf(block: number): Promise<string> {
    const hash = (await this.client.provider.getBlock(block))?.hash;
    // An endpoint that lags is no reorg, so nothing is forgotten for it.
    if (!hash) throw new JobError(`The RPC endpoint does not have block ${block} yet.`);
    return hash;
  }
}
