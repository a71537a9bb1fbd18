// Settles a role's column from its flag or its candidates, or asks for it.
import { at } from "../../common/arrays.js";
import { quoted } from "../../common/text.js";
import type { Column, Grid } from "../columns/grid.js";
import { fieldsOf, type Reshape } from "../columns/json-cells.js";
import { type Known, likelyColumns, withSamples } from "../columns/likely.js";
import { type Role, stemOf } from "../columns/names.js";
import { type Selection, select } from "../columns/select.js";
import type { Export } from "../platforms/platform.js";
import { rowError } from "../table.js";

export interface Question {
  readonly grid: Grid;
  readonly role: Role;
  /** The flag's value. */
  readonly chosen?: string;
  readonly known?: Known;
  /** Columns that have another role, beside the known ones. */
  readonly taken?: readonly Column[];
  readonly export?: Export;
}

const reshapeOf = (platform?: Export): Reshape | undefined =>
  platform && (platform.reshape ?? ((value) => value));

/** What the flag names. JSON in a label's column gives its fields. */
export function chosenColumns({ grid, role, export: platform }: Question, chosen: string): Selection {
  const selection = select(grid, chosen, platform?.questions ?? platform?.[role], reshapeOf(platform));
  return role === "label" ? { ...selection, columns: opened(grid, selection.columns, platform) } : selection;
}

export function opened(grid: Grid, columns: readonly Column[], platform?: Export): Column[] {
  // A field's list of choices is no JSON to open again.
  const isOwn = (column: Column): boolean =>
    grid.header[at(column.indices, 0)] === column.name || grid.headerRow < 0;
  return columns.flatMap((column) =>
    isOwn(column) ? fieldsOf(grid, column, reshapeOf(platform)) : [column],
  );
}

export function theOne(question: Question, candidates: readonly Column[]): Column {
  const [only, rival] = candidates;
  if (only && !rival) return only;
  throw rowError(
    question.grid.table,
    question.grid.headerRow,
    only ? whichOf(question, candidates) : noneFor(question),
  );
}

function whichOf({ grid, role, known = {} }: Question, candidates: readonly Column[]): string {
  const ranked = [...new Set([...likelyColumns(grid, role, candidates, known), ...candidates])];
  const series = [...Map.groupBy(ranked, ({ name }) => stemOf(name))].find(([, { length }]) => length > 1);
  const pattern =
    role === "label" && series ? `, or several with a pattern such as ${quoted(`${series[0]}*`)}` : "";
  return `the ${role} could be any of ${withSamples(grid, ranked)}. Name it with --${role}-column${pattern}`;
}

function noneFor({ grid, role, chosen, known = {}, taken = [], export: platform }: Question): string {
  const reason = platform?.lacks?.[role];
  if (reason && chosen === undefined) return reason;
  const own = platform?.[role] ?? [];
  const free = own.length > 0 ? own : grid.besides([known.task, known.worker, ...taken]);
  const likely = likelyColumns(
    grid,
    role,
    role === "label" && own.length > 0 ? opened(grid, own, platform) : free,
    known,
  );
  const problem =
    chosen === undefined
      ? `no ${role} column was found by its name`
      : `no ${role} column is ${quoted(chosen)}`;
  const listed =
    likely.length > 0
      ? `The likeliest: ${withSamples(grid, likely)}`
      : `It has ${withSamples(grid, free.length > 0 ? free : grid.columns)}`;
  return `${problem}. ${listed}. Name it with --${role}-column`;
}
