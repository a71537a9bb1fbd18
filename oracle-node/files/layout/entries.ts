import { at } from "../common/arrays.js";
import { counted } from "../common/text.js";
import type { ListLayout, MatrixLayout } from "./layout.js";
import { rowError, type Table } from "./table.js";

/** The label is empty where a worker skipped a task. */
export type EntryVisitor = (task: string, worker: string, label: string, row: number) => void;

export function forEachEntry(table: Table, layout: ListLayout | MatrixLayout, visit: EntryVisitor): void {
  const header = table.rows[layout.firstRow - 1] ?? [];
  for (let row = layout.firstRow; row < table.rows.length; row++) {
    const cells = at(table.rows, row);
    // Joined files repeat their header.
    if (cells.length === header.length && cells.every((cell, i) => cell === header[i])) continue;
    if (cells.length > layout.width && cells.slice(layout.width).some((cell) => cell !== "")) {
      const problem = `it has ${cells.length} cells where ${layout.width} are expected`;
      throw rowError(table, row, `${problem}. Put quotes around any value that holds the separator`);
    }
    if (layout.kind === "list") visitAnswer(table, layout, row, visit);
    else visitMatrixRow(table, layout, row, visit);
  }
}

function visitAnswer(table: Table, layout: ListLayout, row: number, visit: EntryVisitor): void {
  const cells = at(table.rows, row);
  if (layout.status !== undefined && cells[layout.status]?.toLowerCase() === "rejected") return;
  if (!table.ragged && cells.length <= Math.max(layout.worker, layout.label, ...layout.task)) {
    throw rowError(
      table,
      row,
      `it has ${counted(cells.length, "cell")} where ${layout.width} are expected. Complete it or remove it`,
    );
  }
  const task = layout.task.map((column) => cells[column] ?? "").join(" | ");
  const [worker = "", label = ""] = [cells[layout.worker], cells[layout.label]];
  if (task !== "" && worker !== "") visit(task, worker, label, row);
  else if (label !== "")
    throw rowError(
      table,
      row,
      `the ${task === "" ? "task" : "worker"} is empty. Fill it in or remove the row`,
    );
}

function visitMatrixRow(table: Table, layout: MatrixLayout, row: number, visit: EntryVisitor): void {
  const cells = at(table.rows, row);
  const id = at(cells, 0);
  if (id === "") throw rowError(table, row, `the ${layout.rowsAre} is empty. Fill it in or remove the row`);
  const header = at(table.rows, layout.firstRow - 1);
  // At least one column, so that a row with no answer is still listed.
  for (let column = 1; column < Math.min(header.length, Math.max(2, cells.length)); column++) {
    const [name, label = ""] = [at(header, column), cells[column]];
    if (name === "" && label !== "")
      throw rowError(table, row, `column ${column + 1} has no name in the header. Give it one`);
    if (name === "") continue;
    if (layout.rowsAre === "task") visit(id, name, label, row);
    else visit(name, id, label, row);
  }
}
