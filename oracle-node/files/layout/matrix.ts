// A row for each task and a column for each worker, or the other way round.
import { at } from "../../common/arrays.js";
import { InputError } from "../../common/errors.js";
import type { Column, Grid } from "../columns/grid.js";
import { mostAre } from "../columns/likely.js";
import { isNameFor, stemOf } from "../columns/names.js";
import { isMissingNumber, parseEither } from "../numbers.js";
import type { Tolerance } from "../tolerance.js";
import { chosenColumns, theOne } from "./ask.js";
import type { Layout, LayoutOptions } from "./layout.js";

export interface MatrixOptions extends LayoutOptions {
  /** Makes the tasks numeric. */
  readonly tolerance?: Tolerance;
}

/** By what the first column holds. */
const DOUBTS = {
  ids: undefined,
  answers: undefined,
  "maybe ids": "The first column is taken as ids. If it holds a worker's answers, give --label-column '*'.",
  "maybe answers":
    "The first column is taken as a worker's answers. If it holds the tasks' ids, give --task-column 1.",
};

export function matrix(grid: Grid, options: MatrixOptions): Layout {
  const { taskColumn, workerColumn, labelColumn } = options;
  if (taskColumn !== undefined && workerColumn !== undefined)
    throw new InputError(
      "a matrix has one column of ids. Give --task-column or --worker-column, or leave out --matrix",
    );
  const first = at(grid.columns, 0);
  const byWorker =
    workerColumn !== undefined || (taskColumn === undefined && isNameFor("worker", first.name));
  const role = byWorker ? "worker" : "task";
  const chosen = taskColumn ?? workerColumn;
  const question = { grid, role, chosen } as const;
  const labelQuestion = { grid, role: "label", chosen: labelColumn } as const;
  const named = labelColumn === undefined ? undefined : chosenColumns(labelQuestion, labelColumn).columns;
  if (named?.length === 0) theOne(labelQuestion, named);

  const holds = chosen !== undefined ? "ids" : firstColumnHolds(grid, named, options);
  const ids =
    chosen !== undefined
      ? theOne(question, chosenColumns(question, chosen).columns)
      : holds.endsWith("ids")
        ? first
        : numberedRows(grid);
  const labels = named?.filter((column) => column !== ids) ?? grid.besides([ids]);
  if (labels.length === 0)
    throw new InputError("it has no column of answers. Check --separator and --label-column");
  return {
    ...{ grid, labels, [role]: ids, across: byWorker ? "task" : "worker" },
    warning: DOUBTS[holds],
  };
}

/** By line, so that a row with no answer keeps its number. */
export function numberedRows({ table, headerRow }: Grid): Column {
  const start = headerRow < 0 ? 0 : table.numberOf(headerRow);
  return {
    name: "(row)",
    title: "the row's number",
    indices: [],
    read: (_, row) => String(table.numberOf(row) - start),
  };
}

export const countsUp = (values: readonly string[]): boolean =>
  values.length > 2 &&
  values.every((value, i) => /^\d+$/.test(value) && Number(value) === Number(values[0]) + i);

function firstColumnHolds(
  grid: Grid,
  named: readonly Column[] | undefined,
  { tolerance }: MatrixOptions,
): keyof typeof DOUBTS {
  const [first, second] = [at(grid.columns, 0), grid.columns[1]];
  if (named?.includes(first)) return "answers";
  if (!second || first.name === "" || isNameFor("task", first.name) || isNameFor("worker", first.name))
    return "ids";
  const hasHeader = grid.headerRow >= 0;
  if (
    hasHeader &&
    /\D/.test(first.name) &&
    stemOf(first.name) !== first.name &&
    stemOf(first.name) === stemOf(second.name)
  )
    return "answers";

  const values = grid.sample(first).filter((value) => !isMissingNumber(value));
  const others = new Set((named ?? grid.columns.slice(1, 200)).flatMap((column) => grid.sample(column)));
  const isNoId = grid.repeats(first) || grid.some((cells) => cells[0] === "");
  if (isNoId && (values.length === 0 || mostAre(values, (value) => others.has(value)))) return "answers";
  if (countsUp(values) || !mostAre(values, parseEither)) return "ids";
  // Numbers that are all different could be either, but a fraction is no id.
  if (tolerance && mostAre(values, (value) => /[.,]/.test(value))) return "answers";
  if (!tolerance && !mostAre(values, (value) => others.has(value))) return "ids";
  return hasHeader ? "maybe ids" : "maybe answers";
}
