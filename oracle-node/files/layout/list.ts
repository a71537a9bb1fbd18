// A row for each answer, or for each few.
import { at } from "../../common/arrays.js";
import { InputError } from "../../common/errors.js";
import { type Column, Grid } from "../columns/grid.js";
import { columnsFor, ROLES, type Role } from "../columns/names.js";
import type { Export } from "../platforms/platform.js";
import { rowError, type Table } from "../table.js";
import { chosenColumns, opened, theOne } from "./ask.js";
import { type Layout, type LayoutOptions, NAME_COLUMNS } from "./layout.js";
import { type MatrixOptions, matrix, numberedRows } from "./matrix.js";

export function namedList(grid: Grid, options: LayoutOptions, platform?: Export): Layout {
  const question = (role: Role) => ({ grid, role, chosen: options[`${role}Column`], export: platform });
  const selections = ROLES.map((role) => {
    const { chosen } = question(role);
    if (chosen !== undefined) return chosenColumns(question(role), chosen);
    const columns = platform?.[role] ?? columnsFor(role, grid.header).map((index) => at(grid.columns, index));
    return { columns: role === "label" ? opened(grid, columns, platform) : columns, isSeveral: false };
  });
  const { isSeveral, columns: labels } = at(selections, 2);
  const candidates = (role: Role): readonly Column[] => {
    const { columns } = at(selections, ROLES.indexOf(role));
    // Two of three columns leave no doubt about the third.
    const unused = grid.besides(selections.flatMap((each) => each.columns));
    const isLeftOver =
      grid.columns.length === 3 && unused.length === 1 && !isSeveral && !platform?.lacks?.[role];
    if (columns.length > 0 || !isLeftOver || question(role).chosen !== undefined) return columns;
    return role === "label" ? opened(grid, unused) : unused;
  };
  const isSurvey = platform?.questions !== undefined && options.taskColumn === undefined;
  if (labels.length === 0 && (isSeveral || isSurvey)) theOne(question("label"), labels);
  const isWide = isSeveral || isSurvey;

  const settled = (role: Role): Column | undefined =>
    candidates(role).length === 1 ? candidates(role)[0] : undefined;
  const known = { task: settled("task"), worker: settled("worker") };
  // A platform's own reason for a missing worker says the most.
  for (const role of platform ? (["worker", "task"] as const) : (["task", "worker"] as const)) {
    const isNeeded = !isWide || candidates(role).length > 0 || question(role).chosen !== undefined;
    if (isNeeded) theOne({ ...question(role), known, taken: labels }, candidates(role));
  }
  if (isWide) return wide({ grid, export: platform, ...known, labels }, options);

  const label = theOne({ ...question("label"), known }, candidates("label"));
  if (sharesColumn(known.task, known.worker, label))
    throw rowError(grid.table, grid.headerRow, `one column is used twice. ${NAME_COLUMNS}`);
  return { grid, export: platform, ...known, labels: [label], warning: platform?.warning };
}

/** Two fields of one column's JSON have different names, and two columns of one name have different places. */
function sharesColumn(...columns: (Column | undefined)[]): boolean {
  return new Set(columns.map((column) => `${column?.indices} ${column?.name}`)).size < columns.length;
}

/** Several labels to a row are the items of a task, the tasks of a worker, or the workers of a task. */
function wide(found: Layout, { taskColumn, workerColumn }: LayoutOptions): Layout {
  const { grid, task, worker, export: platform } = found;
  const labels = found.labels.filter((label) => !sharesColumn(label, task) && !sharesColumn(label, worker));
  if (labels.length === 0) throw new InputError(`one column is used twice. ${NAME_COLUMNS}`);
  const base = { grid, export: platform, labels, warning: platform?.warning };
  const isBothMeant = platform !== undefined || (taskColumn !== undefined && workerColumn !== undefined);
  if (task && worker && (isBothMeant || grid.repeats(task))) return { ...base, task, worker, across: "task" };
  if (worker && (!task || workerColumn !== undefined || (taskColumn === undefined && !grid.repeats(worker))))
    return { ...base, worker, across: "task" };
  const [corner] = grid.header[0] === "" ? grid.columns : [];
  return { ...base, task: task ?? corner ?? numberedRows(grid), across: "worker" };
}

export function headlessList(table: Table, options: MatrixOptions): Layout {
  const flags = ROLES.map((role, i) => options[`${role}Column`] ?? String(i + 1));
  const numbers = flags.flatMap((flag) => flag.split(/[,-]/).map(Number));
  const widest = table.rows.reduce((most, { length }) => Math.max(most, length), 3);
  const isSeveral = numbers.length > 3;
  if (Math.min(...numbers) < 1 || Math.max(...numbers) > widest || (!isSeveral && new Set(numbers).size < 3))
    throw new InputError(`give three different columns, numbered from 1 to ${widest}`);
  const grid = new Grid(table, -1, undefined, Math.max(at(table.rows, 0).length, ...numbers));
  if (isSeveral && (options.taskColumn === undefined || options.workerColumn === undefined))
    return matrix(grid, options);
  return namedList(grid, { taskColumn: flags[0], workerColumn: flags[1], labelColumn: flags[2] });
}
