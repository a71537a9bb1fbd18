import type { Database } from "./database.js";

/** The receipts that a relayer has taken, as JSON. None holds anything that it could read an answer from. */
export class ReceiptStore {
  constructor(private readonly database: Database) {}

  add(requestId: string, worker: string, commitment: bigint, receipt: string): void {
    this.database
      .prepare("INSERT OR IGNORE INTO receipts VALUES (?, ?, ?, ?)")
      .run(requestId, worker, String(commitment), receipt);
  }

  /** Oldest first. */
  commitments(requestId: string): { worker: string; commitment: bigint }[] {
    return this.database
      .prepare("SELECT worker, commitment FROM receipts WHERE request_id = ? ORDER BY rowid")
      .all(requestId)
      .map((row) => ({ worker: String(row.worker), commitment: BigInt(String(row.commitment)) }));
  }

  find(requestId: string, worker: string, commitment: bigint): string | undefined {
    const select = "SELECT receipt FROM receipts WHERE request_id = ? AND worker = ? AND commitment = ?";
    const row = this.database.prepare(select).get(requestId, worker, String(commitment));
    return row && String(row.receipt);
  }
}
