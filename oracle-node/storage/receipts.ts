import type { Database } from "./database.js";

/** The receipts that a relayer has taken, as JSON. None holds anything that it could read an answer from. */
export class ReceiptStore {
  constructor(private readonly database: Database) {}

  add(requestId: string, worker: string, commitment: bigint, receipt: string): void {
    this.database
      .prepare("INSERT OR IGNORE INTO receipts VALUES (?, ?, ?, 0, ?)")
      .run(requestId, worker, String(commitment), receipt);
  }

  /** Oldest first. */
  commitments(requestId: string): { worker: string; commitment: bigint }[] {
    return this.database
      .prepare("SELECT worker, commitment FROM receipts WHERE request_id = ? ORDER BY rowid")
      .all(requestId)
      .map((row) => ({ worker: String(row.worker), commitment: BigInt(String(row.commitment)) }));
  }

  setPaid(requestId: string, worker: string, isPaid: boolean): void {
    this.database
      .prepare("UPDATE receipts SET is_paid = ? WHERE request_id = ? AND worker = ?")
      .run(Number(isPaid), requestId, worker);
  }

  /** Those whom the final request was last seen to owe nothing. */
  paid(requestId: string): Set<string> {
    const select = this.database.prepare("SELECT worker FROM receipts WHERE request_id = ? AND is_paid");
    return new Set(select.all(requestId).map(({ worker }) => String(worker)));
  }

  find(requestId: string, worker: string, commitment: bigint): string | undefined {
    const select = "SELECT receipt FROM receipts WHERE request_id = ? AND worker = ? AND commitment = ?";
    const row = this.database.prepare(select).get(requestId, worker, String(commitment));
    return row && String(row.receipt);
  }
}
