import type { Column, Grid } from "../columns/grid.js";
import type { Export } from "../platforms/platform.js";

export interface LayoutOptions {
  /** Each is a name, or a number from 1. */
  readonly taskColumn?: string;
  readonly workerColumn?: string;
  /** It may also be a list, a range or a pattern. */
  readonly labelColumn?: string;
  readonly header?: boolean;
  readonly matrix?: boolean;
}

/** Which cells of a table are tasks, workers and labels. A matrix lacks `task` or `worker`. */
export interface Layout {
  readonly grid: Grid;
  readonly export?: Export;
  readonly task?: Column;
  readonly worker?: Column;
  readonly labels: readonly Column[];
  /** What the names of the labels' columns are. Beside a `task` column, they are the items of that task. */
  readonly across?: "task" | "worker";
  readonly warning?: string;
}

export const isMatrix = ({ task, worker }: Layout): boolean => !task || !worker;

export const unusedColumns = ({ grid, task, worker, labels }: Layout): Column[] =>
  grid.besides([task, worker, ...labels]);

export const NAME_COLUMNS = "Name the columns with --task-column, --worker-column and --label-column";
