// Works out which cells of a table are tasks, workers and labels. It never guesses between two readings.
import { at } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";
import { columnsFor, columnsWhere, ROLES, type Role, simplify } from "./column-names.js";
import { recognisePlatform } from "./exports.js";
import { rowError, type Table } from "./table.js";

export interface LayoutOptions {
  /** Each is a name, or a number from 1. */
  readonly taskColumn?: string;
  readonly workerColumn?: string;
  readonly labelColumn?: string;
  readonly header?: boolean;
  readonly matrix?: boolean;
}

/** One answer to a row. */
export interface ListLayout {
  readonly kind: "list";
  readonly firstRow: number;
  readonly width: number;
  readonly task: readonly number[];
  readonly worker: number;
  readonly label: number;
  readonly status?: number;
}

/** A row for each task and a column for each worker, or the other way round. */
export interface MatrixLayout {
  readonly kind: "matrix";
  readonly firstRow: number;
  readonly width: number;
  readonly rowsAre: "task" | "worker";
}

const HEADER_SEARCH_ROWS = 20;
const NAME_COLUMNS = "Name the columns with --task-column, --worker-column and --label-column";

export function findLayout(table: Table, options: LayoutOptions): ListLayout | MatrixLayout {
  if (options.header === false) {
    if (!allByNumber(options)) throw new InputError("with --no-header, give each column as a number from 1");
    return headless(table, options);
  }
  // A title or a note may stand above the header.
  const top = table.rows.slice(0, HEADER_SEARCH_ROWS);
  const byName = rowNamingMost(top, options);
  if (!options.matrix && byName && byName.roles >= 2) return list(table, byName.row, options);

  const full = firstFullRow(top);
  const row = Math.max(0, full);
  const header = at(top, row);
  if (options.matrix || (!anyChosen(options) && isMatrix(table, full, header))) return matrix(row, header);
  if (!allByNumber(options)) return list(table, byName?.row ?? row, options);

  const looksLikeHeader = byName ? standsOut(table, byName.row, 1) : standsOut(table, 0, 3);
  if (anyChosen(options))
    return looksLikeHeader ? list(table, byName?.row ?? 0, options) : headless(table, options);
  if (!looksLikeHeader && widest(top) === 3) return headless(table, options);
  throw unknownColumns(table, row, widest(top));
}

const allByNumber = (options: LayoutOptions): boolean =>
  ROLES.every((role) => /^\d+$/.test(options[`${role}Column`] ?? "1"));
const anyChosen = (options: LayoutOptions): boolean =>
  ROLES.some((role) => options[`${role}Column`] !== undefined);

/** The first row that names the most of the three roles, if any row names one. */
function rowNamingMost(
  rows: Table["rows"],
  options: LayoutOptions,
): { row: number; roles: number } | undefined {
  const counts = rows.map(
    (row) => ROLES.filter((role) => candidates(role, row, options, false).length > 0).length,
  );
  const roles = Math.max(...counts);
  return roles > 0 ? { row: counts.indexOf(roles), roles } : undefined;
}

/** The first row that reaches the table's last column and is more than a title, or -1. */
function firstFullRow(rows: Table["rows"]): number {
  const width = widest(rows);
  return rows.findIndex(
    (cells) =>
      cells.filter((cell) => cell !== "").length >= Math.min(width - 1, 2) && filledWidth(cells) >= width,
  );
}

function unknownColumns(table: Table, row: number, width: number): Error {
  const found = at(table.rows, row).slice(0, 10).map(quoted).join(", ");
  const fix =
    width < 3
      ? "A row needs a task, a worker and a label. Check --separator"
      : `${NAME_COLUMNS}, or give --matrix or --no-header`;
  return rowError(table, row, `cannot tell the columns from ${found}. ${fix}`);
}

function matrix(row: number, header: readonly string[]): MatrixLayout {
  const rowsAre = columnsFor("worker", header.slice(0, 1)).length > 0 ? "worker" : "task";
  return { kind: "matrix", firstRow: row + 1, width: header.length, rowsAre };
}

function widest(rows: Table["rows"]): number {
  return Math.max(...rows.map(filledWidth));
}

function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

function candidates(
  role: Role,
  header: readonly string[],
  options: LayoutOptions,
  takeNumbers: boolean,
): number[] {
  const chosen = options[`${role}Column`];
  if (chosen === undefined) return recognisePlatform(header)?.[role] ?? columnsFor(role, header);
  const exact = columnsWhere(header, (name) => name === chosen);
  if (/^\d+$/.test(chosen))
    return takeNumbers && Number(chosen) >= 1 && Number(chosen) <= header.length ? [Number(chosen) - 1] : [];
  return exact.length > 0 ? exact : columnsWhere(header, (name) => simplify(name) === simplify(chosen));
}

function list(table: Table, row: number, options: LayoutOptions): ListLayout {
  const header = at(table.rows, row);
  const found = ROLES.map((role) => candidates(role, header, options, true));
  // Two of three columns leave no doubt about the third.
  const unused = header.map((_, column) => column).filter((column) => !found.flat().includes(column));
  const [task, worker, label] = ROLES.map((role, i) => {
    const isLeftOver = header.length === 3 && unused.length === 1 && options[`${role}Column`] === undefined;
    const columns = at(found, i).length === 0 && isLeftOver ? unused : at(found, i);
    if (columns.length === 1) return at(columns, 0);
    const names = (columns.length > 0 ? columns.map((column) => at(header, column)) : header)
      .slice(0, 12)
      .map(quoted)
      .join(", ");
    const problem =
      columns.length > 0 ? `the ${role} could be any of ${names}` : `no ${role} column among ${names}`;
    throw rowError(table, row, `${problem}. Name it with --${role}-column`);
  }) as [number, number, number];
  if (new Set([task, worker, label]).size < 3)
    throw rowError(table, row, `one column is used twice. ${NAME_COLUMNS}`);
  const platform = recognisePlatform(header);
  const taskParts = options.taskColumn === undefined ? platform?.taskParts : undefined;
  return {
    kind: "list",
    firstRow: row + 1,
    width: header.length,
    task: taskParts ?? [task],
    worker,
    label,
    status: platform?.status,
  };
}

function headless(table: Table, options: LayoutOptions): ListLayout {
  const [task, worker, label] = ROLES.map((role, i) => Number(options[`${role}Column`] ?? i + 1) - 1) as [
    number,
    number,
    number,
  ];
  if (new Set([task, worker, label]).size < 3 || Math.min(task, worker, label) < 0) {
    throw new InputError("give three different columns, numbered from 1");
  }
  const width = Math.max(at(table.rows, 0).length, task + 1, worker + 1, label + 1);
  return { kind: "list", firstRow: 0, width, task: [task], worker, label };
}

/** With three columns it could as well be a list, so that takes a blank corner or --matrix. */
function isMatrix({ rows }: Table, row: number, header: readonly string[]): boolean {
  const corner = header.slice(0, 1);
  const isKnown = columnsFor("task", corner).length + columnsFor("worker", corner).length > 0;
  if (row < 0 || !(corner[0] === "" || (isKnown && filledWidth(header) > 3))) return false;
  const ids = rows.slice(row + 1).map((cells) => cells[0]);
  return new Set(ids).size === ids.length;
}

/** Whether at least this many of a row's cells are words, with no digit, that their columns never repeat. */
function standsOut({ rows }: Table, row: number, cells: number): boolean {
  const isAlone = (cell: string, column: number): boolean =>
    /^\D+$/.test(cell) && !rows.some((other, i) => i !== row && other[column] === cell);
  return rows.length > 1 && at(rows, row).slice(0, 20).filter(isAlone).length >= cells;
}
