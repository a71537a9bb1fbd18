// What a command may learn from a node's database. It reads no secret, and serves every schema version so far.
import { existsSync } from "node:fs";
import { readDatabase, schemaVersion } from "./database.js";
import { type Gap, type RawLog, type RequestRefusal, RequestStore } from "./requests.js";
import type { StoredTransaction } from "./transactions.js";

export interface Overview {
  /** Names the role, the account and the oracle. */
  readonly owner: string;
  /** The last block that the node has read. */
  readonly block?: number;
  /** The unfinished ones first, and then newest first. */
  readonly requests: readonly { log: RawLog; isDone: boolean; refusal?: RequestRefusal }[];
  readonly gaps: readonly Gap[];
  /** The newest version of each nonce, mined or not. */
  readonly transactions: readonly Pick<StoredTransaction, "hash" | "nonce" | "intent">[];
}

/** Undefined if no node has used the path yet. */
export function readOverview(path: string, maxRequests = -1): Overview | undefined {
  if (!existsSync(path)) return undefined;
  return readDatabase(path, (database) => {
    // One snapshot, since the node may be writing.
    database.exec("PRAGMA busy_timeout = 5000; BEGIN");
    const version = schemaVersion(database, path);
    if (version === 0) return undefined;
    const store = new RequestStore(database);
    const requests = database
      .prepare(
        "SELECT id, log, done_block FROM requests ORDER BY done_block IS NOT NULL, number DESC LIMIT ?",
      )
      .all(maxRequests);
    const transactions = database
      .prepare(
        `SELECT hash, nonce, intent FROM transactions WHERE rowid IN
         (SELECT max(rowid) FROM transactions ${version > 1 ? "WHERE state != 'abandoned'" : ""} GROUP BY nonce)
         ORDER BY nonce`,
      )
      .all();
    return {
      owner: String(database.prepare("SELECT name FROM owner").get()?.name),
      block: store.checkpointBefore()?.block,
      requests: requests.map(({ id, log, done_block }) => ({
        log: JSON.parse(String(log)),
        isDone: done_block !== null,
        refusal: version > 1 ? store.refusal(String(id)) : undefined,
      })),
      gaps: version > 1 ? store.gaps() : [],
      transactions: transactions as unknown as Overview["transactions"],
    };
  });
}
