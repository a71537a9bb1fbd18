// Finds a table's header and the kind of its layout. It never guesses between two readings.
import { at } from "../../common/arrays.js";
import { InputError } from "../../common/errors.js";
import { Grid } from "../columns/grid.js";
import { withSamples } from "../columns/likely.js";
import { columnsFor, isNameFor, ROLES } from "../columns/names.js";
import { headerHas, isNumbered } from "../columns/select.js";
import { recognise } from "../platforms/recognise.js";
import { rowError, type Table } from "../table.js";
import { type Layout, type LayoutOptions, NAME_COLUMNS } from "./layout.js";
import { headlessList, namedList } from "./list.js";
import { type MatrixOptions, matrix } from "./matrix.js";

const HEADER_SEARCH_ROWS = 20;

export function findLayout(table: Table, options: MatrixOptions): Layout {
  // A title or a note may stand above the header.
  const top = table.rows.slice(0, HEADER_SEARCH_ROWS);
  const headless = (): Layout => headlessList(table, options);
  if (options.header === false) {
    if (!allByNumber(options)) throw new InputError("with --no-header, give each column as a number from 1");
    const width = table.rows.reduce((most, { length }) => Math.max(most, length), 0);
    return options.matrix ? matrix(new Grid(table, -1, undefined, width), options) : headless();
  }
  const grids = top.map((_, row) => new Grid(table, row));
  for (const grid of grids) {
    const found = recognise(grid, options.labelColumn);
    if (found) return namedList(new Grid(table, grid.headerRow, found.leaveOut), options, found);
  }
  const list = (row: number): Layout => namedList(at(grids, row), options);
  const byName = rowNamingMost(grids, options);
  if (!options.matrix && byName && byName.roles >= 2) return list(byName.row);

  const full = firstFullRow(top);
  const grid = at(grids, Math.max(0, full));
  if (options.matrix || (!anyChosen(options) && full >= 0 && looksLikeMatrix(grid)))
    return matrix(grid, options);
  if (!allByNumber(options)) return list(byName?.row ?? grid.headerRow);

  const looksLikeHeader = byName ? standsOut(table, byName.row, 1) : standsOut(table, 0, 3);
  if (anyChosen(options)) return looksLikeHeader ? list(byName?.row ?? 0) : headless();
  if (!looksLikeHeader && widest(top) === 3) return headless();
  const fix =
    widest(top) < 3
      ? "A row needs a task, a worker and a label. Check --separator"
      : `${NAME_COLUMNS}, or give --matrix or --no-header`;
  throw rowError(
    table,
    grid.headerRow,
    `cannot tell the columns from ${withSamples(grid, grid.columns)}. ${fix}`,
  );
}

const allByNumber = (options: LayoutOptions): boolean =>
  ROLES.every((role) => isNumbered(options[`${role}Column`] ?? "1"));
const anyChosen = (options: LayoutOptions): boolean =>
  ROLES.some((role) => options[`${role}Column`] !== undefined);

/** The first row that names the most of the three roles, if any row names one. */
function rowNamingMost(
  grids: readonly Grid[],
  options: LayoutOptions,
): { row: number; roles: number } | undefined {
  const counts = grids.map(
    (grid) =>
      ROLES.filter((role) => {
        const chosen = options[`${role}Column`];
        return chosen === undefined ? columnsFor(role, grid.header).length > 0 : headerHas(grid, chosen);
      }).length,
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

function widest(rows: Table["rows"]): number {
  return Math.max(...rows.map(filledWidth));
}

function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

/** With three columns it could as well be a list, so that takes a blank corner or --matrix. */
function looksLikeMatrix(grid: Grid): boolean {
  const corner = at(grid.header, 0);
  const isKnown = isNameFor("task", corner) || isNameFor("worker", corner);
  return (corner === "" || (isKnown && filledWidth(grid.header) > 3)) && !grid.repeats(at(grid.columns, 0));
}

/** Whether at least this many of a row's cells are words, with no digit, that their columns never repeat. */
function standsOut({ rows }: Table, row: number, cells: number): boolean {
  const isAlone = (cell: string, column: number): boolean =>
    /^\D+$/.test(cell) && !rows.some((other, i) => i !== row && other[column] === cell);
  return rows.length > 1 && at(rows, row).slice(0, 20).filter(isAlone).length >= cells;
}
