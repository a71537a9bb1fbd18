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

/** Requests that the oracle is known to have, and whose logs are not read yet. */
export interface Gap {
  /** Their numbers. */
  readonly first: number;
  readonly last: number;
  /** Where their logs must be. */
  readonly fromBlock: number;
  readonly toBlock: number;
  /** The search goes backward, and has yet to see the blocks up to this one. */
  readonly unreadTo: number;
}

/** Why a node has not taken a request on. */
export interface RequestRefusal {
  readonly reason: string;
  /** False if it still may. */
  readonly final: boolean;
}

const KEPT_CHECKPOINTS = 256;

/** The logs of the requests that concern a node, with its checkpoints, gaps and refusals. */
export class RequestStore {
  constructor(private readonly database: Database) {}

  /** Both or neither, so a checkpoint never passes a request that is not accounted for. */
  addCheckpoint({ block, hash, requests }: Checkpoint, gap: Gap | undefined): void {
    inTransaction(this.database, () => {
      if (gap) this.#addGap(gap);
      this.database.prepare("INSERT INTO checkpoints VALUES (?, ?, ?)").run(block, hash, requests);
      const newest = "SELECT block FROM checkpoints ORDER BY block DESC LIMIT ?";
      this.database.prepare(`DELETE FROM checkpoints WHERE block NOT IN (${newest})`).run(KEPT_CHECKPOINTS);
    });
  }

  /** Newest first. */
  gaps(): Gap[] {
    const columns = "first, last, from_block AS fromBlock, to_block AS toBlock, unread_to AS unreadTo";
    return this.database.prepare(`SELECT ${columns} FROM gaps ORDER BY first DESC`).all() as unknown as Gap[];
  }

  /** Keeps what was found in a gap, and puts what is left of it in its place. */
  narrow({ first }: Gap, found: readonly StoredRequest[], left: readonly Gap[]): void {
    inTransaction(this.database, () => {
      const insert = this.database.prepare("INSERT OR REPLACE INTO requests VALUES (?, ?, ?, ?, NULL, NULL)");
      for (const { id, number, log } of found) insert.run(id, log.blockNumber, number, JSON.stringify(log));
      this.database.prepare("DELETE FROM gaps WHERE first = ?").run(first);
      for (const gap of left) this.#addGap(gap);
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
        "DELETE FROM gaps WHERE to_block > ?",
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

  /**
   * Newest first, from below the request `before` if one is given.
   * @param search Hex digits from its log, such as of its id or its requester, or text from its terms.
   */
  recent(limit: number, before?: string, search = ""): RawLog[] {
    const sought = /^0x[0-9a-f]*$/i.test(search)
      ? search.slice(2).toLowerCase()
      : Buffer.from(search).toString("hex");
    const below = "coalesce((SELECT number FROM requests WHERE id = ?), 1e18)";
    return this.#select(
      `number < ${below} AND instr(log, ?) > 0 ORDER BY number DESC LIMIT ?`,
      before ?? "",
      sought,
      limit,
    );
  }

  finish(id: string, block: number): void {
    this.database
      .prepare("UPDATE requests SET done_block = ?, done_at = ? WHERE id = ?")
      .run(block, Date.now(), id);
  }

  /** Finished requests for which no opening was ever stored, newest first, with when they were finished. */
  passedOver(limit: number): { log: RawLog; doneAt: number }[] {
    const select = `SELECT log, done_at FROM requests WHERE done_at IS NOT NULL
      AND NOT EXISTS (SELECT 1 FROM openings WHERE request_id = id) ORDER BY number DESC LIMIT ?`;
    return this.database
      .prepare(select)
      .all(limit)
      .map(({ log, done_at }) => ({ log: JSON.parse(String(log)), doneAt: Number(done_at) }));
  }

  resume(id: string): void {
    this.database.prepare("UPDATE requests SET done_block = NULL, done_at = NULL WHERE id = ?").run(id);
  }

  refusal(id: string): RequestRefusal | undefined {
    const row = this.database.prepare("SELECT reason, is_final FROM refusals WHERE request_id = ?").get(id);
    return row && { reason: String(row.reason), final: row.is_final === 1 };
  }

  setRefusal(id: string, refusal: RequestRefusal | undefined): void {
    if (!refusal) this.database.prepare("DELETE FROM refusals WHERE request_id = ?").run(id);
    else
      this.database
        .prepare("INSERT OR REPLACE INTO refusals VALUES (?, ?, ?)")
        .run(id, refusal.reason, Number(refusal.final));
  }

  /** Newest first. */
  declinedIds(): string[] {
    const select =
      "SELECT id FROM requests JOIN refusals ON request_id = id WHERE is_final ORDER BY number DESC";
    return this.database
      .prepare(select)
      .all()
      .map(({ id }) => String(id));
  }

  forgetDeclined(kept: number): void {
    inTransaction(this.database, () => {
      for (const id of this.declinedIds().slice(kept)) {
        this.database.prepare("DELETE FROM requests WHERE id = ?").run(id);
        this.setRefusal(id, undefined);
      }
    });
  }

  #addGap({ first, last, fromBlock, toBlock, unreadTo }: Gap): void {
    this.database
      .prepare("INSERT OR REPLACE INTO gaps VALUES (?, ?, ?, ?, ?)")
      .run(first, last, fromBlock, toBlock, unreadTo);
  }

  #select(condition: string, ...values: (string | number)[]): RawLog[] {
    const rows = this.database.prepare(`SELECT log FROM requests WHERE ${condition}`).all(...values);
    return rows.map(({ log }) => JSON.parse(String(log)));
  }
}
