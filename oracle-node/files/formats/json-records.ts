import { InputError } from "../../common/errors.js";
import { JsonSyntaxError, parseLossless } from "../../common/json.js";
import { checkSize, occurrences, type Table, tidy } from "../table.js";

export type Fields = Readonly<Record<string, unknown>>;

/** Makes a flat record of each answer that a platform nests in this one. Undefined if it is no such record. */
export type Unnest = (record: Fields) => Fields[] | undefined;

interface Item {
  readonly value: unknown;
  readonly place: number;
}

export const isRecord = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);
export const listOf = (value: unknown): Fields[] => (Array.isArray(value) ? value.filter(isRecord) : []);

export function looksLikeJson(text: string): boolean {
  return /^\s*(\{\s*["}]|\[\s*[[{"\]])/.test(text.slice(0, 4096));
}

/** A list of records or rows, an object around one such list, JSON Lines, or a table as pandas writes it. */
export function readJsonRecords(text: string, unnest: Unnest): Table {
  checkSize(0, occurrences(text, ",") + occurrences(text, "{") + occurrences(text, "["));
  const { items, unit } = itemsOf(withoutPythonNumbers(text), unnest);
  checkSize(items.length, 0);
  const nested = items.map(({ value }) => (isRecord(value) ? unnest(value) : undefined));
  const records = nested.some(Boolean)
    ? items.flatMap(({ place }, i) => (nested[i] ?? []).map((value) => ({ value, place })))
    : items;

  const columns = new Map<string, number>();
  const rows: string[][] = [];
  const places: number[] = [];
  let cellCount = 0;
  for (const { value, place } of records) {
    if (typeof value !== "object" || value === null) {
      throw new InputError(
        `${unit} ${place}: expected an object such as {"task": "t1", "worker": "w1", "label": "yes"}`,
      );
    }
    const row: string[] = Array.isArray(value) ? value.map(cellText) : [];
    for (const [key, field] of Array.isArray(value) ? [] : Object.entries(value)) {
      const column = columns.get(key) ?? columns.size;
      columns.set(key, column);
      while (row.length < column) row.push("");
      row[column] = cellText(field);
    }
    cellCount += row.length;
    checkSize(0, cellCount);
    if (row.some((cell) => cell !== "")) places[rows.push(row) - 1] = place;
  }
  const header = columns.size > 0 ? [[...columns.keys()]] : [];
  return {
    rows: [...header, ...rows],
    ragged: true,
    source: { format: unit === "line" ? "JSON Lines" : "JSON" },
    unit,
    numberOf: (row) => places[row - header.length] ?? 0,
  };
}

/** Python writes NaN and Infinity bare, which JSON does not allow. */
function withoutPythonNumbers(text: string): string {
  if (!/NaN|Infinity/.test(text)) return text;
  let inString = false;
  return text.replace(/\\.|"|NaN|-?Infinity/g, (token) => {
    if (token === '"') inString = !inString;
    return inString || /^["\\]/.test(token) ? token : token === "NaN" ? "null" : `"${token}"`;
  });
}

function itemsOf(text: string, unnest: Unnest): { items: Item[]; unit: "line" | "record" } {
  const lineAt = (position: number): number => occurrences(text.slice(0, position), "\n") + 1;
  const parse = (json: string, firstLine?: number): unknown => {
    try {
      return parseLossless(json);
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      throw new InputError(
        `line ${firstLine ?? lineAt(error.position)}: this is not valid JSON. Look for a stray comma, or a file cut short`,
      );
    }
  };
  // Only in JSON Lines does one value end a line and another begin the next with no comma between.
  if (/[}\]][ \t]*[\r\n]\s*[{[]/.test(text.slice(0, 2 ** 20))) {
    checkSize(occurrences(text, "\n"), 0);
    const lines = text.split(/\r\n?|\n/);
    return {
      unit: "line",
      items: lines.flatMap((line, i) => (line.trim() ? [{ value: parse(line, i + 1), place: i + 1 }] : [])),
    };
  }
  const whole = parse(text);
  const list = Array.isArray(whole) ? whole : isRecord(whole) && !unnest(whole) ? listIn(whole) : [whole];
  return { unit: "record", items: list.map((value, i) => ({ value, place: i + 1 })) };
}

function listIn(whole: Fields): unknown[] {
  const { columns, data } = whole;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) return [columns, ...data];
  const values = Object.values(whole);
  const [list, rival] = values.filter((value) => listOf(value).length > 0);
  if (list) return rival ? [whole] : (list as unknown[]);

  // By column, each a list or a record with the same keys.
  const keysOf = (value: unknown): string[] => (value instanceof Object ? Object.keys(value) : []);
  const keys = keysOf(values[0]);
  const isColumn = (value: unknown): boolean =>
    keysOf(value).length === keys.length && keysOf(value).every((key, i) => key === keys[i]);
  if (!keys.every((key) => /^\d+$/.test(key)) || keys.length === 0 || !values.every(isColumn)) return [whole];
  return keys.map((key) =>
    Object.fromEntries(Object.entries(whole).map(([name, column]) => [name, (column as Fields)[key]])),
  );
}

export function cellText(value: unknown): string {
  if (value === null || value === undefined) return "";
  return typeof value === "object" ? JSON.stringify(value) : tidy(String(value));
}
