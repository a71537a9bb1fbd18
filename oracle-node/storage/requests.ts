import { type Database, inTransaction } from "./database.js";

/** How far the chain has been read. */
export interface Checkpoint {
  readonly block: number;
  readonly hash: string;
  /** How many requests the oracle had by then. */
  readonly requests: number;
}

export interface RawLog {
  readonly topics: readonly string[];
  readonly data: string;
  readonly blockNumber: number;
}

export interface StoredRequest {
  readonly id: string;
  readonly number: number;
  readonly log: RawLog;
}

const KEPT_CHECKPOINTS = 256;

/** The logs of the requests that concern a node, and its checkpoints. */
export class RequestStore {
  constructor(private readonly database: Database) {}

  /** Both or neither, so a checkpoint never passes a request that is not kept. */
  add(found: readonly StoredRequest[], { block, hash, requests }: Checkpoint): void {
    inTransaction(this.database, () => {
      const insert = this.database.prepare("INSERT OR REPLACE INTO requests VALUES (?, ?, ?, ?, NULL, NULL)");
      for (const { id, number, log } of found) insert.run(id, log.blockNumber, number, JSON.stringify(log));
      this.database.prepare("INSERT INTO checkpoints VALUES (?, ?, ?)").run(block, hash, requests);
      const newest = "SELECT block FROM checkpoints ORDER BY block DESC LIMIT ?";
      this.database.prepare(`DELETE FROM checkpoints WHERE block NOT IN (${newest})`).run(KEPT_CHECKPOINTS);
    });
  }

  checkpointBefore(block: number = Number.MAX_SAFE_INTEGER): Checkpoint | undefined {
    const select = "SELECT * FROM checkpoints WHERE block < ? ORDER BY block DESC LIMIT 1";
    return this.database.prepare(select).get(block) as Checkpoint | undefined;
  }

  /** Forgets all that was learnt from later blocks. */
  rewindTo(block: number): void {
    inTransaction(this.database, () => {
      for (const sql of [
        "DELETE FROM checkpoints WHERE block > ?",
        "DELETE FROM requests WHERE block > ?",
        "UPDATE requests SET done_block = NULL, done_at = NULL WHERE done_block > ?",
      ]) {
        this.database.prepare(sql).run(block);
      }
    });
  }

  /** Oldest first. */
  unfinishedIds(): string[] {
    const select = this.database.prepare("SELECT id FROM requests WHERE done_block IS NULL ORDER BY number");
    return select.all().map(({ id }) => String(id));
  }

  has(id: string): boolean {
    return this.database.prepare("SELECT 1 FROM requests WHERE id = ?").get(id) !== undefined;
  }

  find(id: string): RawLog | undefined {
    return this.#select("id = ?", id)[0];
  }

  /** Newest first, from below the request `before` if one is given. */
  recent(limit: number, before?: string): RawLog[] {
    const below = "coalesce((SELECT number FROM requests WHERE id = ?), 1e18)";
    return this.#select(`number < ${below} ORDER BY number DESC LIMIT ?`, before ?? "", limit);
  }

  finish(id: string, block: number): void {
    this.database
      .prepare("UPDATE requests SET done_block = ?, done_at = ? WHERE id = ?")
      .run(block, Date.now(), id);
  }

  #select(condition: string, ...values: (string | number)[]): RawLog[] {
    const rows = this.database.prepare(`SELECT log FROM requests WHERE ${condition}`).all(...values);
    return rows.map(({ log }) => JSON.parse(String(log)));
  }
}
