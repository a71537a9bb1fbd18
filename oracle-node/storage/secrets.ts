import type { Opening } from "../protocol/commitment.js";
import type { Database } from "./database.js";

/** Whose opening, and of what. After a reorg, a worker may have another commitment in the same request. */
interface Committer {
  readonly worker: string;
  readonly commitment: bigint;
}

const OPENING = "FROM openings WHERE request_id = ? AND worker = ? AND commitment = ?";

/** Openings, result keys and unsent proofs. The first one stored stays, so a repeat changes nothing. */
export class SecretStore {
  constructor(private readonly database: Database) {}

  /** Whether it was new. */
  addOpening(requestId: string, { worker, commitment }: Committer, { salt, words }: Opening): boolean {
    const insert = this.database.prepare("INSERT OR IGNORE INTO openings VALUES (?, ?, ?, ?, ?)");
    return insert.run(requestId, worker, String(commitment), String(salt), words.join(",")).changes > 0;
  }

  hasOpening(requestId: string, { worker, commitment }: Committer): boolean {
    return (
      this.database.prepare(`SELECT 1 ${OPENING}`).get(requestId, worker, String(commitment)) !== undefined
    );
  }

  opening(requestId: string, { worker, commitment }: Committer): Opening | undefined {
    const row = this.database
      .prepare(`SELECT salt, words ${OPENING}`)
      .get(requestId, worker, String(commitment));
    return row && { salt: BigInt(String(row.salt)), words: String(row.words).split(",").map(BigInt) };
  }

  /** The commitment of the first opening that was stored for a worker. */
  commitment(requestId: string, worker: string): bigint | undefined {
    const select = "SELECT commitment FROM openings WHERE request_id = ? AND worker = ? ORDER BY rowid";
    const row = this.database.prepare(select).get(requestId, worker);
    return row && BigInt(String(row.commitment));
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
