import type { Database } from "./database.js";

/**
 * `signed`: it may have reached a node. `taken`: it has. `refused`: every endpoint turned it down.
 * `abandoned`: it is not to be sent again, and its nonce is free for another.
 */
export type TransactionState = "signed" | "taken" | "refused" | "abandoned";

/** One signed version of a transaction. A nonce may have several, and at most one of them is mined. */
export interface StoredTransaction {
  readonly hash: string;
  readonly nonce: number;
  readonly intent: string;
  readonly raw: string;
  /** In milliseconds. */
  readonly signedAt: number;
  readonly state: TransactionState;
}

/** What an account has signed. Lists go by nonce, and then from the oldest version to the newest. */
export class TransactionStore {
  constructor(private readonly database: Database) {}

  /** Signing the same again makes it the newest version, and keeps the knowledge that a node may have it. */
  add({ hash, nonce, intent, raw, signedAt }: Omit<StoredTransaction, "state">): void {
    const state = "coalesce((SELECT state FROM transactions WHERE hash = ?1 AND state = 'taken'), 'signed')";
    this.database
      .prepare(`INSERT OR REPLACE INTO transactions VALUES (?1, ?2, ?3, ?4, ?5, ${state})`)
      .run(hash, nonce, intent, raw, signedAt);
  }

  mark(hash: string, state: TransactionState): void {
    this.database.prepare("UPDATE transactions SET state = ? WHERE hash = ?").run(state, hash);
  }

  abandon(nonce: number): void {
    this.database.prepare("UPDATE transactions SET state = 'abandoned' WHERE nonce = ?").run(nonce);
  }

  /** The newest that is not abandoned. */
  lastWithIntent(intent: string): StoredTransaction | undefined {
    return this.#select("intent = ? AND state != 'abandoned'", intent).at(-1);
  }

  /** Abandoned ones too. */
  withNonce(nonce: number): StoredTransaction[] {
    return this.#select("nonce = ?", nonce);
  }

  /** The versions of each nonce from this one on, less those that are abandoned. */
  fromNonce(nonce: number): Map<number, StoredTransaction[]> {
    return Map.groupBy(this.#select("nonce >= ? AND state != 'abandoned'", nonce), (row) => row.nonce);
  }

  nextNonce(): number {
    const select = "SELECT max(nonce) AS nonce FROM transactions WHERE state != 'abandoned'";
    return Number(this.database.prepare(select).get()?.nonce ?? -1) + 1;
  }

  forgetBelow(nonce: number): void {
    this.database.prepare("DELETE FROM transactions WHERE nonce < ?").run(nonce);
  }

  #select(condition: string, value: string | number): StoredTransaction[] {
    const columns = "hash, nonce, intent, raw, signed_at AS signedAt, state";
    const select = `SELECT ${columns} FROM transactions WHERE ${condition} ORDER BY nonce, rowid`;
    return this.database.prepare(select).all(value) as unknown as StoredTransaction[];
  }
}
