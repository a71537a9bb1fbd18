// Files of two columns: priors by worker, and known truths or a worker's own answers by task.
import { at } from "../common/arrays.js";
import { quoted } from "../common/text.js";
import { MAX_PRIOR, MIN_PRIOR } from "../inference/estimate.js";
import { toUnits } from "../protocol/decimal.js";
import { columnsFor, columnsWhere, simplify } from "./column-names.js";
import { isBlank, parseEither } from "./numbers.js";
import { readTable } from "./read-table.js";
import { rowError, type Table } from "./table.js";

interface Pair {
  readonly text: string;
  readonly row: number;
}

function pairsIn(
  table: Table,
  role: "task" | "worker",
  valueNames: readonly string[],
  onBlank?: (name: string) => void,
): Map<string, Pair> {
  const headerRow = table.rows
    .slice(0, 20)
    .findIndex((cells) => cells.length > 1 && columnsFor(role, cells).length > 0);
  const header = table.rows[headerRow] ?? [];
  const key = columnsFor(role, header)[0] ?? 0;
  const named = [
    ...columnsWhere(header, (name) => valueNames.includes(simplify(name))),
    ...columnsFor("label", header),
  ];
  const value = named[0] ?? (key === 0 ? 1 : 0);

  const pairs = new Map<string, Pair>();
  for (let row = headerRow + 1; row < table.rows.length; row++) {
    const cells = at(table.rows, row);
    const [name = "", text] = [cells[key], cells[value] ?? (table.ragged ? "" : undefined)];
    if (
      text === undefined ||
      cells.slice(Math.max(2, named.length > 0 ? header.length : 0)).some((cell) => cell !== "")
    ) {
      throw rowError(table, row, `expected two columns, ${role} and ${valueNames[0]}`);
    }
    if (isBlank(text)) {
      onBlank?.(name);
      continue;
    }
    if ((pairs.get(name)?.text ?? text) !== text)
      throw rowError(table, row, `${quoted(name)} is listed again with another value. Remove one`);
    pairs.set(name, { text, row });
  }
  return pairs;
}

const LABEL_NAMES = ["label", "truth", "gold", "goldlabel", "truelabel", "groundtruth"];

/** Each task that has a row, with its label, or "" if that is blank. */
export function labelsIn(table: Table): Map<string, string> {
  const labels = new Map<string, string>();
  const pairs = pairsIn(table, "task", LABEL_NAMES, (task) => labels.set(task, ""));
  for (const [task, { text }] of pairs) labels.set(task, text);
  return labels;
}

export function readLabels(path: string): Promise<Map<string, string>> {
  return readTable(path, {}, (table) => new Map([...labelsIn(table)].filter(([, label]) => label !== "")));
}

/** In basis points. */
export function readPriors(path: string): Promise<Map<string, number>> {
  return readTable(path, {}, (table) => {
    const priors = [...pairsIn(table, "worker", ["prior", "quality"])].map(([worker, { text, row }]) => {
      const number = parseEither(text);
      const prior = number ? Number(toUnits(number, 4)) : 0;
      if (prior < MIN_PRIOR || prior > MAX_PRIOR)
        throw rowError(table, row, `a prior must be from 0.01 to 0.99, not ${quoted(text)}`);
      return [worker, prior] as const;
    });
    return new Map(priors);
  });
}
