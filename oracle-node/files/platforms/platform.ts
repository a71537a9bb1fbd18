import type { Column, Grid, RowFilter } from "../columns/grid.js";
import type { Reshape } from "../columns/json-cells.js";
import type { Role } from "../columns/names.js";

/** How to read one export. Each role has the columns that could play it, and a flag overrides them. */
export interface Export extends Readonly<Record<Role, readonly Column[]>> {
  readonly platform: string;
  /** A survey's columns that could each be a task. Its rows are never about one. */
  readonly questions?: readonly Column[];
  readonly leaveOut?: RowFilter;
  readonly reshape?: Reshape;
  /** What to say if a role has no column. */
  readonly lacks?: Partial<Record<Role, string>>;
  /** An empty cell means that the row is about another field, and is no skip. */
  readonly isSparse?: boolean;
  readonly warning?: string;
}

/** Undefined unless the grid's header is the platform's. `chosenLabel` is the flag's value. */
export type Platform = (grid: Grid, chosenLabel?: string) => Export | undefined;

/** Leaves out a row whose cell in one of these columns fits the pattern. */
export function leaveIf(
  columns: readonly (Column | undefined)[],
  pattern: RegExp,
  reason: string,
): RowFilter {
  return (cells) =>
    columns.some((column) => column && pattern.test(column.read(cells, 0))) ? reason : undefined;
}
