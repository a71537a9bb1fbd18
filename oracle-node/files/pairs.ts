// Files of two columns: priors by worker, and known truths or a worker's own answers by task.

import { at } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";
import { MAX_PRIOR, MIN_PRIOR } from "../inference/estimate.js";
import { toUnits } from "../protocol/decimal.js";
import { Grid } from "./columns/grid.js";
import { withSamples } from "./columns/likely.js";
import { columnsFor, simplify } from "./columns/names.js";
import { opened } from "./layout/ask.js";
import { isBlank, parseEither } from "./numbers.js";
import { labelStudioJson } from "./platforms/label-studio.js";
import { type ReadOptions, readTable } from "./read-table.js";
import { Tally, type Told } from "./reading.js";
import { rowError, type Table } from "./table.js";

interface Pairs extends Told {
  readonly pairs: ReadonlyMap<string, { readonly text: string; readonly row: number }>;
  /** The names of rows with no value. */
  readonly blanks: readonly string[];
}

function pairsIn(table: Table, role: "task" | "worker", valueNames: readonly [string, ...string[]]): Pairs {
  const headerRow = table.rows
    .slice(0, 20)
    .findIndex((cells) => cells.length > 1 && columnsFor(role, cells).length > 0);
  const grid = new Grid(table, headerRow, undefined, Math.max(2, table.rows[headerRow]?.length ?? 0));
  const { header, columns } = grid;
  const key = at(columns, columnsFor(role, header)[0] ?? 0);
  const results = opened(grid, labelStudioJson(grid)?.label ?? []);
  if (results.length > 1)
    throw new InputError(`it has several fields (${withSamples(grid, results)}). Export only one`);
  const named = [
    ...results,
    ...columns.filter(({ name }) => valueNames.includes(simplify(name))),
    ...columnsFor("label", header).map((index) => at(columns, index)),
  ];
  const value = named[0] ?? at(columns, key === columns[0] ? 1 : 0);

  const pairs = new Map<string, { text: string; row: number }>();
  const blanks: string[] = [];
  const leftOut = new Tally();
  leftOut.add("above the header", Math.max(0, headerRow));
  for (let row = headerRow + 1; row < table.rows.length; row++) {
    const cells = at(table.rows, row);
    const [name, text] = [key.read(cells, row), value.read(cells, row)];
    const isShort = !table.ragged && cells.length <= at(value.indices, 0);
    if (isShort || cells.slice(named.length > 0 ? columns.length : 2).some((cell) => cell !== ""))
      throw rowError(table, row, `expected two columns, ${role} and ${valueNames[0]}`);
    if (isBlank(text)) blanks.push(name);
    else if (!pairs.has(name)) pairs.set(name, { text, row });
    else if (pairs.get(name)?.text === text) leftOut.add("repeated");
    else throw rowError(table, row, `${quoted(name)} is listed again with another value. Remove one`);
  }
  leftOut.add("empty", blanks.length);
  const taken = { [role]: [key.name], [valueNames[0]]: [value.name] };
  const labels = role === "task" ? new Set([...pairs.values()].map(({ text }) => text)).size : undefined;
  return {
    ...{ pairs, blanks },
    columnsText: `${headerRow < 0 ? "no header; " : ""}${role} ${key.title}; ${valueNames[0]} ${value.title}`,
    reading: {
      ...table.source,
      columns: taken,
      [`${role}s`]: pairs.size,
      labels,
      ...leftOut.rows,
      warnings: [],
    },
  };
}

const LABEL_NAMES = ["label", "truth", "gold", "goldlabel", "truelabel", "groundtruth"] as const;

const textsOf = ({ pairs }: Pairs): [string, string][] => [...pairs].map(([name, { text }]) => [name, text]);

/** Each task that has a row, with its label, or "" if that is blank. */
export function labelsIn(table: Table): Map<string, string> {
  const found = pairsIn(table, "task", LABEL_NAMES);
  return new Map([...found.blanks.map((task) => [task, ""] as const), ...textsOf(found)]);
}

export async function readLabels(
  path: string,
  purpose: "truth" | "gold" | "answers",
  options: ReadOptions = {},
): Promise<Map<string, string>> {
  return new Map(
    textsOf(await readTable(path, purpose, options, (table) => pairsIn(table, "task", LABEL_NAMES))),
  );
}

/** In basis points. */
export async function readPriors(path: string, options: ReadOptions): Promise<Map<string, number>> {
  const { priors } = await readTable(path, "priors", options, (table) => {
    const found = pairsIn(table, "worker", ["prior", "quality"]);
    const priors = [...found.pairs].map(([worker, { text, row }]) => {
      const number = parseEither(text);
      const prior = number ? Number(toUnits(number, 4)) : 0;
      if (prior < MIN_PRIOR || prior > MAX_PRIOR)
        throw rowError(table, row, `a prior must be from 0.01 to 0.99, not ${quoted(text)}`);
      return [worker, prior] as const;
    });
    return { ...found, priors };
  });
  return new Map(priors);
}
