import { at, times } from "../../common/arrays.js";
import { printable, quoted } from "../../common/text.js";
import type { Table } from "../table.js";
import { simplify } from "./names.js";

export type Cells = readonly string[];

/** A column of the file, or one that is worked out from its columns. */
export interface Column {
  readonly name: string;
  /** How a message calls it. */
  readonly title: string;
  /** The file's columns that it reads. */
  readonly indices: readonly number[];
  read(cells: Cells, row: number): string;
}

/** Why a row is left out, if it is. */
export type RowFilter = (cells: Cells) => string | undefined;

/** How many rows it takes to tell what a column holds. */
const SAMPLE_ROWS = 1000;

/** A table whose header is known. */
export class Grid {
  readonly header: Cells;
  readonly columns: readonly Column[];

  /** @param headerRow -1 for none. The columns are then named by their numbers. */
  constructor(
    readonly table: Table,
    readonly headerRow: number,
    private readonly filter?: RowFilter,
    width = (table.rows[headerRow] ?? at(table.rows, 0)).length,
  ) {
    this.header = table.rows[headerRow] ?? [];
    this.columns = times(width, (index) => ({
      name: this.header[index] ?? String(index + 1),
      title: this.header[index] ? quoted(at(this.header, index)) : `column ${index + 1}`,
      indices: [index],
      read: (cells) => cells[index] ?? "",
    }));
  }

  /** Case, spaces and punctuation make no difference. The first of the names that is there counts. */
  named(...names: string[]): Column[] {
    const found = names.map((name) => this.columns.filter((column) => simplify(column.name) === name));
    return found.find(({ length }) => length > 0) ?? [];
  }

  exactly(name: string): Column | undefined {
    return this.columns[this.header.indexOf(name)];
  }

  matching(pattern: RegExp): Column[] {
    return this.columns.filter(({ name }) => pattern.test(name));
  }

  /** Those that none of these reads. */
  besides(used: readonly (Column | undefined)[]): Column[] {
    const taken = new Set(used.flatMap((column) => column?.indices ?? []));
    return this.columns.filter((_, index) => !taken.has(index));
  }

  reasonToLeave(cells: Cells): string | undefined {
    // Joined files repeat their header.
    const isHeader = cells.length === this.header.length && cells.every((cell, i) => cell === this.header[i]);
    return isHeader ? "a header" : this.filter?.(cells);
  }

  /** Over the rows that are not left out, until the test holds. */
  some(test: (cells: Cells, row: number) => unknown, limit = Number.POSITIVE_INFINITY): boolean {
    const { rows } = this.table;
    for (let row = this.headerRow + 1, seen = 0; row < rows.length && seen < limit; row++) {
      const cells = at(rows, row);
      if (this.reasonToLeave(cells) !== undefined) continue;
      if (test(cells, row)) return true;
      seen++;
    }
    return false;
  }

  /** What is not empty in a column's first rows. */
  sample(column: Column, limit = SAMPLE_ROWS): string[] {
    const values: string[] = [];
    this.some((cells, row) => values.push(column.read(cells, row)) >= limit);
    return values.filter(Boolean);
  }

  repeats(column: Column): boolean {
    const seen = new Set<string>();
    return this.some((cells, row) => {
      const value = column.read(cells, row);
      return value !== "" && seen.size === seen.add(value).size;
    });
  }

  /** Whether two rows of one task differ in it, as answers do and a task's own data does not. */
  variesWithin(task: Column, column: Column, limit = 100 * SAMPLE_ROWS): boolean {
    const seen = new Map<string, string>();
    return this.some((cells, row) => {
      const [key, value] = [task.read(cells, row), column.read(cells, row)];
      if (value !== "" && !seen.has(key)) seen.set(key, value);
      return value !== "" && seen.get(key) !== value;
    }, limit);
  }
}

/** Columns that name a task only together. */
export function joined(columns: readonly Column[]): Column {
  return {
    name: columns.map(({ name }) => name).join(" | "),
    title: columns.map(({ title }) => title).join(" with "),
    indices: columns.flatMap(({ indices }) => indices),
    read: (cells, row) => columns.map((column) => column.read(cells, row)).join(" | "),
  };
}

export function derived(name: string, from: readonly Column[], read: Column["read"]): Column {
  return {
    name,
    title: `"${printable(name)}"`,
    indices: [...new Set(from.flatMap(({ indices }) => indices))],
    read,
  };
}
