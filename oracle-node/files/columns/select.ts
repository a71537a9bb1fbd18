// Finds the columns that a flag names.
import type { Column, Grid } from "./grid.js";
import { fieldsOf, type Reshape } from "./json-cells.js";
import { simplify } from "./names.js";

/** Enough to see which fields a column's JSON has. */
const SEARCH_ROWS = 200;

export const isNumbered = (chosen: string): boolean => /^[\d ]+([,-][\d ]+)*$/.test(chosen);

/** A name, and each of its endings: "Answer.image1" is also "image1". */
function spellings({ name }: Column): string[] {
  return [name, ...[...name.slice(0, 200).matchAll(/[.:]/g)].map(({ index }) => name.slice(index + 1))];
}

function fitsPattern(name: string, [first = "", ...pieces]: readonly string[]): boolean {
  const last = pieces.pop() ?? "";
  let from = first.length;
  for (const piece of pieces) {
    const index = name.indexOf(piece, from);
    if (index < 0) return false;
    from = index + piece.length;
  }
  return name.startsWith(first) && name.endsWith(last) && name.length - last.length >= from;
}

function matching(chosen: string, columns: readonly Column[]): Column[] {
  const pieces = chosen.toLowerCase().split("*");
  const fits = (name: string): boolean =>
    pieces.length > 1 ? fitsPattern(name.toLowerCase(), pieces) : simplify(name) === simplify(chosen);
  const tests: ((column: Column) => boolean)[] = [
    ({ name }) => name === chosen,
    ({ name }) => fits(name),
    (column) => spellings(column).some(fits),
  ];
  return tests.map((test) => columns.filter(test)).find(({ length }) => length > 0) ?? [];
}

/** What a header alone shows of a flag's columns. A number shows nothing, unless it can only be a name. */
export function headerHas(grid: Grid, chosen: string): boolean {
  const pieces = [chosen, ...chosen.split(",").slice(0, 1)];
  return isNumbered(chosen)
    ? Number(chosen) > grid.columns.length && grid.exactly(chosen) !== undefined
    : pieces.some((piece) => matching(piece, grid.columns).length > 0);
}

export interface Selection {
  readonly columns: readonly Column[];
  /** It was a list, a range or a pattern, so several columns are meant and no doubt. */
  readonly isSeveral: boolean;
}

/**
 * @param chosen A name, a number from 1, a range of numbers, a pattern with *, or a list of those.
 * @param offered A platform's own columns, which come before the file's.
 */
export function select(
  grid: Grid,
  chosen: string,
  offered: readonly Column[] = [],
  reshape?: Reshape,
): Selection {
  const one = (piece: string): readonly Column[] => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(piece) ?? [];
    const isInRange = Number(first) >= 1 && Number(last) <= grid.columns.length;
    if (isInRange && (first === last || !grid.exactly(piece)))
      return grid.columns.slice(Number(first) - 1, Number(last));
    const tiers = [
      offered.filter(({ name }) => name === piece),
      grid.columns.filter(({ name }) => name === piece),
    ];
    const plain = [...tiers, matching(piece, offered), matching(piece, grid.columns)].find(
      ({ length }) => length > 0,
    );
    if (plain) return plain;
    const holders = grid.columns.filter((column) => {
      const fields = fieldsOf(grid, column, reshape, SEARCH_ROWS);
      return fields[0] !== column && matching(piece, fields).length > 0;
    });
    return matching(
      piece,
      holders.flatMap((column) => fieldsOf(grid, column, reshape)),
    );
  };
  // A pattern over a group's buttons means the group.
  const group = offered.filter(({ name }) => `${name}.*` === chosen && !grid.exactly(name));
  if (group.length > 0) return { columns: group, isSeveral: false };
  const isName = grid.exactly(chosen) !== undefined;
  const list = isName ? [] : chosen.split(",").map((piece) => one(piece.trim()));
  if (list.length > 1 && list.every(({ length }) => length > 0))
    return { columns: [...new Set(list.flat())], isSeveral: true };
  return { columns: one(chosen), isSeveral: !isName && /\*|^\d+-\d+$/.test(chosen) };
}
