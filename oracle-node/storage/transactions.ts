import type { Database } from "./database.js";

/** One signed version of a transaction. A nonce may have several, and at most one of them is mined. */
export interface StoredTransaction {
  readonly hash: string;
  readonly nonce: number;
  readonly intent: string;
  readonly raw: string;
  /** In milliseconds. */
  readonly signedAt: number;
}

/** What an account has signed. Lists go by nonce, and then from the oldest version to the newest. */
export class TransactionStore {
  constructor(private readonly database: Database) {}

  add({ hash, nonce, intent, raw, signedAt }: StoredTransaction): void {
    this.database
      .prepare("INSERT OR IGNORE INTO transactions VALUES (?, ?, ?, ?, ?)")
      .run(hash, nonce, intent, raw, signedAt);
  }

  withIntent(intent: string): StoredTransaction[] {
    return this.#select("intent = ?", intent);
  }

  withNonce(nonce: number): StoredTransaction[] {
    return this.#select("nonce = ?", nonce);
  }

  fromNonce(nonce: number): StoredTransaction[] {
    return this.#select("nonce >= ?", nonce);
  }

  nextNonce(): number {
    return (
      Number(this.database.prepare("SELECT max(nonce) AS nonce FROM transactions").get()?.nonce ?? -1) + 1
    );
  }

  forgetBelow(nonce: number): void {
    this.database.prepare("DELETE FROM transactions WHERE nonce < ?").run(nonce);
  }

  #select(condition: string, value: string | number): StoredTransaction[] {
    const columns = "hash, nonce, intent, raw, signed_at AS signedAt";
    const select = `SELECT ${columns} FROM transactions WHERE ${condition} ORDER BY nonce, rowid`;
    return this.database.prepare(select).all(value) as unknown as StoredTransaction[];
  }
}
