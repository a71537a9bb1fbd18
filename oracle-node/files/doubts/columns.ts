// Signs that a wrong column was taken.
import { at, sum } from "../../common/arrays.js";
import { InputError } from "../../common/errors.js";
import { quoted } from "../../common/text.js";
import type { Column } from "../columns/grid.js";
import { isProse, likelyColumns, mostAre, withSamples } from "../columns/likely.js";
import { hintsAt, isNameFor, ROLES, type Role, simplify, stemOf } from "../columns/names.js";
import { isMatrix, type Layout, NAME_COLUMNS, unusedColumns } from "../layout/layout.js";
import { countsUp, type MatrixOptions } from "../layout/matrix.js";
import { isMissingNumber, parseEither } from "../numbers.js";

export interface Counts {
  readonly tasks: number;
  readonly workers: number;
  readonly answers: number;
  /** The tasks that have an answer. */
  readonly answered: number;
  /** Whether two answers to some task differ. */
  readonly hasDissent: boolean;
}

/** How many columns of a matrix are looked at. */
const MAX_COLUMNS = 2000;
const NOT_A_WORKER =
  /^(gold|truth|groundtruth|true|expected|correct|majority|consensus|final|mean|avg|average|total)(label|answer|vote|standard)?$|^(label|answer|class|target|y)$/;

function others(layout: Layout, role: Role): Column[] {
  const { grid, task, worker } = layout;
  return likelyColumns(grid, role, unusedColumns(layout), { ...{ task, worker }, [role]: undefined });
}

/** The end of a complaint: the columns that may be meant in place of a role's, and its flag. */
export function otherColumn(layout: Layout, role: Role): string {
  const likely = others(layout, role);
  const flag = `--${role}-column`;
  return likely.length > 0
    ? `If the ${role} is in ${withSamples(layout.grid, likely.slice(0, 3))}, name that with ${flag}`
    : `Check ${flag}`;
}

function areCounts({ grid, labels }: Layout): boolean {
  const totals: number[] = [];
  const columns = labels.slice(0, MAX_COLUMNS);
  grid.some(
    (cells, row) => totals.push(sum(columns.map((column) => Number(column.read(cells, row))))) >= 200,
  );
  const isVaried = columns.some((column) => new Set(grid.sample(column, 200)).size > 2);
  return totals.length >= 5 && isVaried && totals.every((total) => total === totals[0]);
}

/** In a matrix, every column but the ids counts as answers. One of free text is refused, unless a flag named it. */
export function doubtsOnMatrix(layout: Layout, options: MatrixOptions): string[] {
  const { grid, labels, across } = layout;
  if (!across || labels.length < 2) return [];
  const samples = labels.slice(0, MAX_COLUMNS).map((column) => ({
    column,
    values: grid.sample(column, 200).filter((value) => !isMissingNumber(value)),
  }));
  const holders = new Map<string, number>();
  for (const { values } of samples)
    for (const value of new Set(values)) holders.set(value, (holders.get(value) ?? 0) + 1);
  const isOwn = (value: string): boolean => holders.get(value) === 1;
  const isNumeric = options.tolerance !== undefined || mostAre([...holders.keys()], parseEither);
  const isFree = ({ values }: { values: string[] }): boolean =>
    isNumeric
      ? options.tolerance !== undefined && mostAre(values, (value) => !parseEither(value))
      : new Set(values.filter(isOwn)).size >= Math.max(3, 0.6 * values.length) ||
        mostAre(values, (value) => isOwn(value) && isProse(value));
  const free = samples.filter(isFree).map(({ column }) => column);
  const fix = `Name the columns of answers with --label-column, as a list or a pattern`;
  const isWords = options.tolerance !== undefined && free.length === samples.length;
  const problem = `${withSamples(grid, free)} would count as ${free.length === 1 ? `a ${across}` : `${across}s`}, but ${free.length === 1 ? "holds" : "hold"} free text. ${fix}`;
  if (free.length > 0 && !isWords && options.labelColumn === undefined) throw new InputError(problem);

  const isApart = ({ values }: { values: string[] }): boolean =>
    labels.length > 2 &&
    values.length > 2 &&
    ((!options.tolerance && values.every(isOwn)) || (values.length > 9 && countsUp(values)));
  const odd = samples
    .filter((sample) => !free.includes(sample.column))
    .filter(
      (sample) =>
        isApart(sample) ||
        (options.labelColumn === undefined && NOT_A_WORKER.test(simplify(sample.column.name))),
    )
    .map(({ column }) => column);
  return [
    free.length > 0 && `${problem}.`,
    ROLES.slice(1).every((role) => labels.some(({ name }) => isNameFor(role, stemOf(name)))) &&
      "Some columns are named for workers and some for labels, and all count as answers. Put each answer in a row of its own.",
    areCounts(layout) &&
      "Every row adds up to the same number, so the columns may count the votes for each label. Inference needs each worker's own answers.",
    odd.length > 0 &&
      `${withSamples(grid, odd)} ${odd.length === 1 ? `counts as a ${across}, and does not look like one` : `count as ${across}s, and do not look like them`}. ${fix}.`,
  ].filter((text) => text !== false);
}

export function doubtsOnColumns(layout: Layout, options: MatrixOptions, counts: Counts): string[] {
  return [
    noOverlap(layout, options, counts),
    ...(isMatrix(layout) ? [] : doubtsOnList(layout, options, counts)),
  ].filter((text) => text !== false);
}

function noOverlap(
  layout: Layout,
  options: MatrixOptions,
  { answers, answered, workers }: Counts,
): string | false {
  if (answers > answered) return false;
  const { grid, task } = layout;
  const problem = "task has two answers, so there is nothing to compare, and every worker looks perfect";
  if (!task || isMatrix(layout) || workers === 1 || answers === 1)
    return `No ${problem}.${workers === 1 && answers > 1 ? ` It has one worker. ${otherColumn(layout, "worker")}.` : ""}`;
  const numbers = countsUp(grid.sample(task));
  const cause = numbers
    ? `the task column ${task.title} only numbers the rows`
    : `each row has another ${task.title}`;
  const text = `${problem}: ${cause}. ${otherColumn(layout, "task")}`;
  // A column that calls itself the task, or that a flag named, could be meant.
  const isGuess =
    options.taskColumn === undefined &&
    !layout.export &&
    (!isNameFor("task", task.name) || simplify(task.name) === "id");
  if (isGuess && others(layout, "task").length > 0) throw new InputError(`no ${text}`);
  return `No ${text}.`;
}

function doubtsOnList(layout: Layout, options: MatrixOptions, counts: Counts): (string | false)[] {
  const { grid, task, worker } = layout;
  if (!task || !worker) return [];
  const label = at(layout.labels, 0);
  const names = grid.sample(worker);
  const looksLike = (role: Role, values: readonly string[]): boolean =>
    mostAre(values, (value) => hintsAt(role, stemOf(value)));
  const isUnanimous =
    !counts.hasDissent && counts.answers > counts.answered && options.labelColumn === undefined;
  const rivals = isUnanimous
    ? others(layout, "label").filter((column) => grid.variesWithin(task, column))
    : [];
  return [
    mostAre(names, isProse) &&
      `The worker column ${withSamples(grid, [worker])} holds free text. ${otherColumn(layout, "worker")}.`,
    counts.workers === counts.answers &&
      counts.answers >= 8 &&
      counts.tasks > 1 &&
      `No worker has two answers: each row has another ${worker.title}. ${otherColumn(layout, "worker")}.`,
    rivals.length > 0 &&
      `Workers never differ in ${label.title}, so it may have come with the tasks. They do differ in ${withSamples(grid, rivals.slice(0, 3))}. Name the answer with --label-column.`,
    grid.headerRow < 0 &&
      options.taskColumn === undefined &&
      looksLike("worker", grid.sample(task)) &&
      !looksLike("worker", names) &&
      `The tasks have names such as ${quoted(at(grid.sample(task), 0))}. If the workers come first, give --task-column 2 --worker-column 1.`,
  ];
}

/** A worker seldom answers a task twice. Where many seem to, a column is the likelier cause. */
export const areMany = (clashes: number, answers: number): boolean => clashes >= 3 && clashes > answers / 10;

/** What to do about so many clashes, or undefined if no column can be to blame. */
export function causeOfClashes(layout: Layout): string | undefined {
  const { grid, task, worker } = layout;
  if (isMatrix(layout)) {
    if (new Set(layout.labels.map(({ name }) => name)).size < layout.labels.length)
      return "That is because the header repeats a name. Give each column its own, or give --no-header if the first row is data";
    const ids = task ?? worker;
    if (!ids || !grid.repeats(ids)) return undefined;
    const which = ids.indices[0] === 0 ? "the first column" : ids.title;
    return `That is because ${which} repeats its ids. If it holds answers, name all the columns of answers with --label-column. If the file is no matrix, ${NAME_COLUMNS.replace("N", "n")}`;
  }
  const role = (["task", "worker"] as const).find((each) => others(layout, each).length > 0);
  if (role) return otherColumn(layout, role);
  const isNamed =
    layout.export || (task && worker && isNameFor("task", task.name) && isNameFor("worker", worker.name));
  return isNamed ? undefined : `${NAME_COLUMNS}, or give --matrix`;
}
