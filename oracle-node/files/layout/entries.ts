import { at } from "../../common/arrays.js";
import { counted } from "../../common/text.js";
import { rowError } from "../table.js";
import { isMatrix, type Layout } from "./layout.js";

/** The label is empty where a worker skipped a task. */
export type EntryVisitor = (task: string, worker: string, label: string, row: number) => void;

/** @param leave Hears of each row that is left out whole. */
export function forEachEntry(layout: Layout, visit: EntryVisitor, leave?: (reason: string) => void): void {
  const { grid, task, worker, labels, across } = layout;
  const { table } = grid;
  const width = grid.columns.length;
  const places = labels.map(({ indices }) => at(indices, 0));
  const firstPlace = places.reduce((least, place) => Math.min(least, place));
  const isInOrder = places.every((place, i) => place >= (places[i - 1] ?? 0));
  const needed =
    table.ragged || isMatrix(layout)
      ? 0
      : 1 + Math.max(firstPlace, ...(task?.indices ?? []), ...(worker?.indices ?? []));
  // An item that nobody was shown is no task.
  const passesBlanks = layout.export?.isSparse || (across !== undefined && !isMatrix(layout));

  for (let row = grid.headerRow + 1; row < table.rows.length; row++) {
    const cells = at(table.rows, row);
    const reason = grid.reasonToLeave(cells);
    if (reason !== undefined) {
      leave?.(reason);
      continue;
    }
    if (cells.length > width && cells.slice(width).some((cell) => cell !== "")) {
      const problem = `it has ${cells.length} cells where ${width} are expected`;
      throw rowError(table, row, `${problem}. Put quotes around any value that holds the separator`);
    }
    if (cells.length < needed)
      throw rowError(
        table,
        row,
        `it has ${counted(cells.length, "cell")} where ${width} are expected. Complete it or remove it`,
      );

    const [taskId, workerId] = [task?.read(cells, row), worker?.read(cells, row)];
    let isUsed = false;
    for (let i = 0; i < labels.length; i++) {
      // The first is always visited, so that a row with no answer is still listed.
      if (i > 0 && isInOrder && at(places, i) >= cells.length) break;
      const column = at(labels, i);
      const label = column.read(cells, row);
      const lacks = taskId === "" ? "task" : workerId === "" ? "worker" : undefined;
      const isNameless = across !== undefined && column.name === "";
      if (label === "" && (lacks || isNameless || passesBlanks)) continue;
      if (lacks)
        throw rowError(
          table,
          row,
          `the ${lacks} is empty. Fill it in, remove the row, or name another column with --${lacks}-column`,
        );
      if (isNameless) throw rowError(table, row, `${column.title} has no name in the header. Give it one`);
      const item = across === "task" && taskId !== undefined ? `${taskId} | ${column.name}` : taskId;
      visit(item ?? column.name, workerId ?? column.name, label, row);
      isUsed = true;
    }
    if (!isUsed) leave?.("with no answer");
  }
}
