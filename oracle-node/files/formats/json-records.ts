import { InputError } from "../../common/errors.js";
import { JsonSyntaxError, parseLossless } from "../../common/json.js";
import { quoted } from "../../common/text.js";
import { checkSize, occurrences, type Table, tidy } from "../table.js";

type Fields = Readonly<Record<string, unknown>>;
interface Item {
  readonly value: unknown;
  readonly place: number;
}

const isRecord = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const listOf = (value: unknown): Fields[] => (Array.isArray(value) ? value.filter(isRecord) : []);

export function looksLikeJson(text: string): boolean {
  return /^\s*(\{\s*["}]|\[\s*[[{"\]])/.test(text.slice(0, 4096));
}

/** A list of records or rows, an object around one such list, JSON Lines, or Label Studio's export. */
export function readJsonRecords(text: string, labelField?: string): Table {
  checkSize(0, occurrences(text, ",") + occurrences(text, "{") + occurrences(text, "["));
  const { items, unit } = itemsOf(text);
  checkSize(items.length, 0);
  const isLabelStudio = items.some(({ value }) => isRecord(value) && Array.isArray(value.annotations));
  const records = isLabelStudio ? labelStudioAnswers(items, labelField) : items;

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
    placeOf: (row) => `${unit} ${places[Math.max(0, row - header.length)]}`,
  };
}

function itemsOf(text: string): { items: Item[]; unit: "line" | "record" } {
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
  const lists =
    isRecord(whole) && !("annotations" in whole && "id" in whole)
      ? Object.values(whole).filter((value) => listOf(value).length > 0)
      : [];
  const list: unknown[] = Array.isArray(whole)
    ? whole
    : lists.length === 1
      ? (lists[0] as unknown[])
      : [whole];
  return { unit: "record", items: list.map((value, i) => ({ value, place: i + 1 })) };
}

function cellText(value: unknown): string {
  if (value === null || value === undefined) return "";
  return typeof value === "object" ? JSON.stringify(value) : tidy(String(value));
}

function labelStudioAnswers(items: readonly Item[], labelField: string | undefined): Item[] {
  const fields = new Set<string>();
  const answers = items.flatMap(({ value, place }) => {
    const task = isRecord(value) ? value : {};
    return listOf(task.annotations)
      .filter((annotation) => annotation.was_cancelled !== true)
      .flatMap(({ completed_by: by, result }) =>
        listOf(result).flatMap(({ from_name: name, value: given }) => {
          const { choices, rating, number } = isRecord(given) ? given : ({} as Fields);
          const labels: unknown[] = Array.isArray(choices) ? choices : [rating ?? number];
          if (labels[0] === undefined || (labelField !== undefined && name !== labelField)) return [];
          if (labels.length > 1)
            throw new InputError(
              `record ${place}: an annotation has several choices. Export a single-choice field`,
            );
          fields.add(cellText(name));
          const worker = isRecord(by) ? (by.email ?? by.id) : by;
          return [{ place, value: { task: task.id, worker, [labelField ?? "label"]: labels[0] } }];
        }),
      );
  });
  if (fields.size > 1) {
    throw new InputError(
      `it has several fields (${[...fields].slice(0, 10).map(quoted).join(", ")}). Choose one with --label-column`,
    );
  }
  return answers;
}
