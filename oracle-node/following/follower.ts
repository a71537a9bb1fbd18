import type { Logger } from "pino";
import { decodeRequest, type OracleRequest } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import { NO_LOG } from "../common/log.js";
import type { OracleClient } from "../oracle/client.js";
import type { Database } from "../storage/database.js";
import { type Checkpoint, RequestStore } from "../storage/requests.js";
import { GapReader } from "./gap-reader.js";

/** A checkpoint this far back is taken as final if the endpoints no longer have its block. */
const FINAL_BLOCKS = 1000;
/** How many requests that were passed over get a second look after a restart. */
const MAX_RECONSIDERED = 256;

/** Keeps the requests that concern a node. The oracle numbers them, so it knows of every log that it lacks. */
export class RequestFollower {
  readonly store: RequestStore;
  readonly gaps: GapReader;
  /** The block at which the requests were last counted. */
  countedTo = -1;

  constructor(
    private readonly client: OracleClient,
    database: Database,
    concerns: (request: OracleRequest) => boolean,
    pollMs = 1000,
    private readonly log: Logger = NO_LOG,
  ) {
    this.store = new RequestStore(database);
    this.gaps = new GapReader(client, this.store, concerns, pollMs, log);
  }

  /**
   * Counts the oracle's requests at a block, and leaves any new ones as a gap to be read. If there are none, that is one call.
   * @param care `checkpoint` makes one even so. `reorg` also takes up again what was finished since the last one.
   */
  async count(target: number, care: "none" | "checkpoint" | "reorg"): Promise<void> {
    const { oracle, fromBlock } = this.client;
    if (target < fromBlock) return;
    const countAt = async (): Promise<number> => Number(await oracle.requestCount({ blockTag: target }));
    if (
      care === "none" &&
      (target <= this.countedTo || (await countAt()) === this.store.checkpointBefore()?.requests)
    ) {
      this.countedTo = Math.max(this.countedTo, target);
      return;
    }

    const cursor = await this.#rewind(target, care === "reorg");
    if (target > cursor.block) {
      // In this order, a reorg between the two leaves a checkpoint that fails its next check.
      const [hash, requests] = [await this.#hashOf(target), await countAt()];
      if (requests < cursor.requests)
        throw new JobError("The RPC endpoint has fewer requests than it had before.");
      const blocks = { fromBlock: Math.max(fromBlock, cursor.block + 1), toBlock: target, unreadTo: target };
      const gap =
        requests > cursor.requests ? { first: cursor.requests + 1, last: requests, ...blocks } : undefined;
      this.store.addCheckpoint({ block: target, hash, requests }, gap);
    }
    this.countedTo = target;
  }

  /** The requests that still need attention, oldest first. */
  unfinishedIds(): string[] {
    return this.store.unfinishedIds();
  }

  has(id: string): boolean {
    return this.store.has(id);
  }

  find(id: string): OracleRequest | undefined {
    const log = this.store.find(id);
    return log && decodeRequest(log);
  }

  /** Newest first, from below the request `before` if one is given. */
  recent(limit: number, before?: string, search?: string): OracleRequest[] {
    return this.store.recent(limit, before, search).map(decodeRequest);
  }

  /** The configuration may have changed, so what was declined and may still be taken on is unfinished again. */
  reconsider(): void {
    for (const { log, doneAt } of this.store.passedOver(MAX_RECONSIDERED)) {
      const { id, terms } = decodeRequest(log);
      if (Date.now() < doneAt + 1000 * (terms.windows.accept + terms.windows.commit)) this.store.resume(id);
    }
  }

  /** Goes back to the newest checkpoint that is still on the chain, and forgets all that came after it. */
  async #rewind(target: number, isAfterReorg: boolean): Promise<Checkpoint> {
    let kept = this.store.checkpointBefore();
    let rewound = false;
    while (kept && !(await this.#stands(kept, target))) {
      kept = this.store.checkpointBefore(kept.block);
      rewound = true;
    }
    const cursor = kept ?? { block: this.client.fromBlock - 1, hash: "", requests: 0 };
    if (rewound || isAfterReorg) this.store.rewindTo(cursor.block);
    if (rewound) {
      this.gaps.forgetMisses();
      this.log.warn({ fromBlock: cursor.block + 1 }, "read blocks again after a reorg");
    }
    return cursor;
  }

  #stands({ block, hash }: Checkpoint, target: number): Promise<boolean> {
    return this.#hashOf(block).then(
      (found) => found === hash,
      (error: unknown) => target - block > FINAL_BLOCKS || Promise.reject(error),
    );
  }

  async #hashOf(block: number): Promise<string> {
    const hash = (await this.client.provider.getBlock(block))?.hash;
    // An endpoint that lags is no reorg, so nothing is forgotten for it.
    if (!hash) throw new JobError(`The RPC endpoint does not have block ${block} yet.`);
    return hash;
  }
}
