import { JobError } from "../errors.js";
import { type Database, inTransaction } from "../storage/database.js";
import type { OracleClient } from "./client.js";
import { pageLogs } from "./logs.js";
import { decodeRequest, type OracleRequest, type RawLog, REQUESTED_TOPIC, requestNumber } from "./request.js";

interface Checkpoint {
  readonly block: number;
  readonly hash: string;
  /** How many requests the oracle had by then. */
  readonly requests: number;
}

const KEPT_CHECKPOINTS = 256;

/** Keeps the requests that concern a node, and how far it has read the chain. */
export class RequestFollower {
  constructor(
    private readonly client: OracleClient,
    private readonly database: Database,
    private readonly concerns: (request: OracleRequest) => boolean,
  ) {}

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
    const found: RawLog[] = [];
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
          if (this.concerns(decodeRequest(log))) found.push(log);
        }
      }
    }
    if (seen !== expected)
      throw new JobError(`The RPC endpoint left out the log of request number ${seen + 1}.`);
    if (expected > cursor.requests && (await this.#hashOf(target)) !== hash) {
      throw new JobError("The chain changed while its logs were read.");
    }
    this.#save(found, { block: target, hash, requests: seen });
    return rewound;
  }

  /** The requests that still need attention, oldest first. */
  openIds(): string[] {
    const select = this.database.prepare("SELECT id FROM requests WHERE done_block IS NULL ORDER BY number");
    return select.all().map(({ id }) => String(id));
  }

  has(id: string): boolean {
    return this.database.prepare("SELECT 1 FROM requests WHERE id = ?").get(id) !== undefined;
  }

  find(id: string): OracleRequest | undefined {
    return this.#select("id = ?", id)[0];
  }

  /** Newest first, from below the request `before` if one is given. */
  recent(limit: number, before?: string): OracleRequest[] {
    const below = "coalesce((SELECT number FROM requests WHERE id = ?), 1e18)";
    return this.#select(`number < ${below} ORDER BY number DESC LIMIT ?`, before ?? "", limit);
  }

  /** Done as of this block. A reorg past the block opens the request again. */
  finish(id: string, block: number): void {
    this.database
      .prepare("UPDATE requests SET done_block = ?, done_at = ? WHERE id = ?")
      .run(block, Date.now(), id);
  }

  /** Goes back to the newest checkpoint that is still on the chain, and forgets all that came after it. */
  async #rewind(): Promise<{ cursor: Checkpoint; rewound: boolean }> {
    const select = this.database.prepare(
      "SELECT * FROM checkpoints WHERE block < ? ORDER BY block DESC LIMIT 1",
    );
    const before = (block: number): Checkpoint | undefined => select.get(block) as Checkpoint | undefined;
    let kept = before(Number.MAX_SAFE_INTEGER);
    let rewound = false;
    while (kept && (await this.#hashOf(kept.block)) !== kept.hash) {
      kept = before(kept.block);
      rewound = true;
    }
    const cursor = kept ?? { block: this.client.fromBlock - 1, hash: "", requests: 0 };
    if (rewound) {
      inTransaction(this.database, () => {
        for (const sql of [
          "DELETE FROM checkpoints WHERE block > ?",
          "DELETE FROM requests WHERE block > ?",
          "UPDATE requests SET done_block = NULL, done_at = NULL WHERE done_block > ?",
        ]) {
          this.database.prepare(sql).run(cursor.block);
        }
      });
    }
    return { cursor, rewound };
  }

  async #hashOf(block: number): Promise<string> {
    const hash = (await this.client.provider.getBlock(block))?.hash;
    // An endpoint that lags is no reorg, so nothing is forgotten for it.
    if (!hash) throw new JobError(`The RPC endpoint does not have block ${block} yet.`);
    return hash;
  }

  #save(logs: readonly RawLog[], { block, hash, requests }: Checkpoint): void {
    inTransaction(this.database, () => {
      const insert = this.database.prepare("INSERT OR REPLACE INTO requests VALUES (?, ?, ?, ?, NULL, NULL)");
      for (const log of logs)
        insert.run(decodeRequest(log).id, log.blockNumber, requestNumber(log), JSON.stringify(log));
      this.database.prepare("INSERT INTO checkpoints VALUES (?, ?, ?)").run(block, hash, requests);
      const newest = "SELECT block FROM checkpoints ORDER BY block DESC LIMIT ?";
      this.database.prepare(`DELETE FROM checkpoints WHERE block NOT IN (${newest})`).run(KEPT_CHECKPOINTS);
    });
  }

  #select(condition: string, ...values: (string | number)[]): OracleRequest[] {
    const rows = this.database.prepare(`SELECT log FROM requests WHERE ${condition}`).all(...values);
    return rows.map(({ log }) => decodeRequest(JSON.parse(String(log))));
  }
}
