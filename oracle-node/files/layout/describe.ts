import { fewOf } from "../../common/text.js";
import type { Column } from "../columns/grid.js";
import { withSamples } from "../columns/likely.js";
import type { Layout } from "./layout.js";

/** The columns that were taken, by name and in words. In a matrix, the task or the worker has none. */
export function describeColumns({ grid, task, worker, labels, across }: Layout): {
  columns: Record<"task" | "worker" | "label", string[]>;
  columnsText: string;
} {
  const names = (columns: readonly (Column | undefined)[]): string[] =>
    columns.flatMap((column) =>
      column?.indices.length ? [column.name || String(Number(column.indices[0]) + 1)] : [],
    );
  const each = `a ${across} in each of ${fewOf(labels.map(({ title }) => title))}`;
  const parts = [
    task && `task ${withSamples(grid, [task])}`,
    worker && `worker ${withSamples(grid, [worker])}`,
    across
      ? task && worker
        ? each.replace("a task", "an item")
        : each
      : `label ${withSamples(grid, labels)}`,
  ];
  return {
    columns: { task: names([task]), worker: names([worker]), label: names(labels) },
    columnsText: `${grid.headerRow < 0 ? "no header; " : ""}${parts.filter(Boolean).join("; ")}`,
  };
}
