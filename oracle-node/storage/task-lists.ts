import type { Database } from "./database.js";

/** The lists that requests name by their hash, by request. */
export class TaskListStore {
  constructor(private readonly database: Database) {}

  /** Whether it was new. */
  add(requestId: string, text: string): boolean {
    return (
      this.database.prepare("INSERT OR IGNORE INTO task_lists VALUES (?, 0, ?)").run(requestId, text)
        .changes > 0
    );
  }

  has(requestId: string): boolean {
    return (
      this.database.prepare("SELECT 1 FROM task_lists WHERE request_id = ?").get(requestId) !== undefined
    );
  }

  find(requestId: string): string | undefined {
    const row = this.database.prepare("SELECT list FROM task_lists WHERE request_id = ?").get(requestId);
    return row && String(row.list);
  }

  markAccepted(requestId: string): void {
    this.database
      .prepare("UPDATE task_lists SET is_accepted = 1 WHERE request_id = ? AND NOT is_accepted")
      .run(requestId);
  }

  get unacceptedBytes(): number {
    const select = "SELECT total(octet_length(list)) AS bytes FROM task_lists WHERE NOT is_accepted";
    return Number(this.database.prepare(select).get()?.bytes);
  }

  forget(requestId: string): void {
    this.database.prepare("DELETE FROM task_lists WHERE request_id = ?").run(requestId);
  }

  /** @param time In milliseconds. The list of a request that was never accepted goes once that is done. */
  forgetDoneBefore(time: number): void {
    const done = "SELECT done_at FROM requests WHERE id = request_id";
    this.database.prepare(`DELETE FROM task_lists WHERE (${done}) < iif(is_accepted, ?, 1e18)`).run(time);
  }
}
