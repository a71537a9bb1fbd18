import type { Opening } from "../protocol/commitment.js";
import type { Database } from "./database.js";

/** Openings, result keys and unsent proofs. The first one stored stays, so a repeat changes nothing. */
export class SecretStore {
  constructor(private readonly database: Database) {}

  /** Whether it was new. */
  addOpening(requestId: string, worker: string, { salt, words }: Opening): boolean {
    const insert = this.database.prepare("INSERT OR IGNORE INTO openings VALUES (?, ?, ?, ?)");
    return insert.run(requestId, worker, String(salt), words.join(",")).changes > 0;
  }

  opening(requestId: string, worker: string): Opening | undefined {
    const select = this.database.prepare(
      "SELECT salt, words FROM openings WHERE request_id = ? AND worker = ?",
    );
    const row = select.get(requestId, worker);
    return row && { salt: BigInt(String(row.salt)), words: String(row.words).split(",").map(BigInt) };
  }

  /** Whether it was new. */
  addResultKey(requestId: string, key: bigint): boolean {
    return (
      this.database.prepare("INSERT OR IGNORE INTO result_keys VALUES (?, ?)").run(requestId, String(key))
        .changes > 0
    );
  }

  resultKey(requestId: string): bigint | undefined {
    const row = this.database.prepare("SELECT key FROM result_keys WHERE request_id = ?").get(requestId);
    return row && BigInt(String(row.key));
  }

  addProof(requestId: string, alpha: bigint, proof: readonly bigint[]): void {
    this.database
      .prepare("INSERT OR IGNORE INTO proofs VALUES (?, ?, ?)")
      .run(requestId, String(alpha), proof.join(","));
  }

  proof(requestId: string, alpha: bigint): bigint[] | undefined {
    const row = this.database
      .prepare("SELECT proof FROM proofs WHERE request_id = ? AND alpha = ?")
      .get(requestId, String(alpha));
    return row && String(row.proof).split(",").map(BigInt);
  }

  /** Forgets the secrets of the requests that were done before this time, in milliseconds. */
  forgetDoneBefore(time: number): void {
    for (const table of ["openings", "result_keys", "proofs"]) {
      const done = "SELECT done_at FROM requests WHERE id = request_id";
      this.database.prepare(`DELETE FROM ${table} WHERE (${done}) < ?`).run(time);
    }
  }
}
