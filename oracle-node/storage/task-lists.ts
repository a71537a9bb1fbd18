import type { Database } from "./database.js";

/** The lists that requests name by their hash, by request. */
export class TaskListStore {
  constructor(private readonly database: Database) {}

  /** Whether it was new. */
  add(requestId: string, text: string): boolean {
    return (
      this.database.prepare("INSERT OR IGNORE INTO task_lists VALUES (?, ?)").run(requestId, text).changes > 0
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

  forget(requestId: string): void {
    this.database.prepare("DELETE FROM task_lists WHERE request_id = ?").run(requestId);
  }

  /** @param time In milliseconds. */
  forgetDoneBefore(time: number): void {
    const done = "SELECT done_at FROM requests WHERE id = request_id";
    this.database.prepare(`DELETE FROM task_lists WHERE (${done}) < ?`).run(time);
  }
}
