// JSON inside a cell. Each of its fields is a column, named by its path: "annotations.T0".
import { InputError } from "../../common/errors.js";
import { parseLossless } from "../../common/json.js";
import { cellText, isRecord } from "../formats/json-records.js";
import { checkSize } from "../table.js";
import { type Column, derived, type Grid } from "./grid.js";
import { withRadioGroups } from "./radios.js";

/** Puts a platform's JSON in a form whose fields are answers. */
export type Reshape = (value: unknown) => unknown;

const [MAX_FIELDS, MAX_PATH] = [1000, 300];

const PYTHON: Readonly<Record<string, string>> = {
  None: "null",
  NaN: "null",
  nan: "null",
  True: "true",
  False: "false",
};

/** pandas writes a list or a dictionary as Python prints it. JSON comes through unchanged. */
function fromPython(text: string): string {
  let quote = "";
  return text.replace(/\\.|["']|None|NaN|nan|True|False/g, (token) => {
    const isQuote = token === '"' || token === "'";
    if (!isQuote) return token === "\\'" ? "'" : quote === "" ? (PYTHON[token] ?? token) : token;
    if (quote !== "" && quote !== token) return token === '"' ? '\\"' : token;
    quote = quote === "" ? token : "";
    return '"';
  });
}

function parseCell(text: string): unknown {
  // A failed parse is slow, and a label such as "[unsure]" may fill a file.
  if (!/^(\{\s*["'}]|\[\s*([[{"'\]\d-]|true|false|null|None))/i.test(text) || !/[\]}]$/.test(text))
    return undefined;
  try {
    return parseLossless(fromPython(text));
  } catch {
    return undefined;
  }
}

/** A list adds nothing to a path, so a field may gather several values. */
function gather(value: unknown, path: string, fields: Map<string, string[]>): void {
  if (fields.size > MAX_FIELDS) return;
  if (Array.isArray(value)) for (const item of value) gather(item, path, fields);
  else if (isRecord(value))
    for (const [key, item] of Object.entries(value))
      gather(item, `${path}.${key.slice(0, MAX_PATH)}`.slice(0, MAX_PATH), fields);
  else if (cellText(value) !== "") {
    const values = fields.get(path) ?? [];
    values.push(cellText(value));
    fields.set(path, values);
  }
}

/**
 * A column's fields in its first `limit` rows, or the column itself if it holds no JSON.
 * @param reshape A platform's. With none, an empty list may mean "none of these", so it stays a label.
 */
export function fieldsOf(grid: Grid, column: Column, reshape?: Reshape, limit?: number): readonly Column[] {
  const parsed = new Map<string, Map<string, string[]> | undefined>();
  const fieldsIn = (text: string): Map<string, string[]> | undefined => {
    if (text[0] !== "[" && text[0] !== "{") return undefined;
    if (parsed.has(text)) return parsed.get(text);
    const value = text === "[]" && !reshape ? undefined : parseCell(text);
    const fields = value === undefined ? undefined : new Map<string, string[]>();
    if (fields) gather(reshape ? reshape(value) : value, "", fields);
    parsed.set(text, fields);
    return fields;
  };

  const paths = new Set<string>();
  const isTooWide = grid.some((cells, row) => {
    for (const path of fieldsIn(column.read(cells, row))?.keys() ?? []) paths.add(path);
    return paths.size > MAX_FIELDS;
  }, limit);
  if (isTooWide && limit !== undefined) return [column];
  if (isTooWide)
    throw new InputError(
      `${column.title} holds JSON with over ${MAX_FIELDS} fields. Put the answer in a column of its own`,
    );
  if (![...parsed.values()].some(Boolean)) return [column];
  if (limit === undefined) checkSize(0, paths.size * grid.table.rows.length);
  // A sample cannot show whether a field is a group of buttons.
  else for (const path of [...paths]) paths.add(path.slice(0, Math.max(0, path.lastIndexOf("."))));

  const fields = [...(paths.size > 0 ? paths : [""])].map((path) =>
    derived(`${column.name}${path}`, [column], (cells, row) => {
      const text = column.read(cells, row);
      const values = fieldsIn(text)?.get(path) ?? (fieldsIn(text) ? [] : [text]);
      return values.length < 2 ? (values[0] ?? "") : path === "" && !reshape ? text : JSON.stringify(values);
    }),
  );
  return limit === undefined ? withRadioGroups(grid, column.name, fields) : fields;
}
