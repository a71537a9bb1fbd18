// Which columns look fit for a role, by what they hold. It only ever advises.
import { sum } from "../../common/arrays.js";
import { fewOf, printable } from "../../common/text.js";
import { MAX_CLASSES } from "../../inference/method.js";
import { parseEither } from "../numbers.js";
import { type Column, type Grid, joined } from "./grid.js";
import { hintsAt, type Role } from "./names.js";

const SAMPLE_ROWS = 500;
const MAX_COLUMNS = 500;
const TIME = /^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b|\d:\d\d:\d\d/;

export const isProse = (text: string): boolean => text.split(" ", 6).length > 5;

export const mostAre = (values: readonly string[], test: (value: string) => unknown): boolean =>
  2 * values.filter(test).length > values.length;

/** The columns that are settled. */
export type Known = Partial<Record<"task" | "worker", Column>>;

function fitness(grid: Grid, role: Role, column: Column, known: Known): number {
  const values = grid.sample(column, SAMPLE_ROWS);
  const distinct = new Set(values).size;
  if (distinct < 2 || mostAre(values, (value) => TIME.test(value))) return 0;
  const isId = /(^|[^a-z])(id|ID)s?$|Ids?$|_PID$/.test(column.name);
  const hint = hintsAt(role, column.name) ? 3 : 0;
  const prose = mostAre(values, isProse) ? -3 : 0;
  if (role === "label") {
    const isFew = distinct <= Math.max(2, Math.min(MAX_CLASSES, values.length / 2));
    const varies = known.task && (grid.variesWithin(known.task, column, SAMPLE_ROWS) ? 2 : -2);
    return sum([isFew ? 4 : mostAre(values, parseEither) ? 1 : -2, hint, prose, isId ? -5 : 0, varies ?? 0]);
  }
  if (distinct === values.length) return known.task || known.worker ? 0 : Number(isId) + hint;
  // A worker answers a task once.
  const other = known[role === "task" ? "worker" : "task"];
  const pairs = other && grid.sample(joined([other, column]), SAMPLE_ROWS);
  return sum([
    1,
    isId ? 2 : 0,
    hint,
    prose,
    pairs ? (new Set(pairs).size >= 0.9 * pairs.length ? 3 : -4) : 0,
  ]);
}

/** The likeliest first. */
export function likelyColumns(grid: Grid, role: Role, among: readonly Column[], known: Known): Column[] {
  return among
    .slice(0, MAX_COLUMNS)
    .map((column) => ({ column, score: fitness(grid, role, column, known) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score)
    .map(({ column }) => column);
}

/** Each with some of its values. */
export function withSamples(grid: Grid, columns: readonly Column[]): string {
  const described = columns.map((column, i) => {
    const values = i < 6 ? [...new Set(grid.sample(column, SAMPLE_ROWS))] : [];
    const shown = [
      ...values.slice(0, 3).map((value) => printable(value, 20)),
      ...(values.length > 3 || (values.length > 0 && grid.table.rows.length > SAMPLE_ROWS) ? ["…"] : []),
    ];
    return `${column.title} (${shown.join(", ") || "no values"})`;
  });
  return fewOf(described);
}
