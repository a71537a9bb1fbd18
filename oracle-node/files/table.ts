import { InputError } from "../common/errors.js";

export const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_ROWS = 2_000_000;
const MAX_CELLS = 8_000_000;

/** What kind of file it turned out to be. */
export interface Source {
  readonly format: "CSV" | "TSV" | "JSON" | "JSON Lines" | "xlsx";
  readonly separator?: string;
  readonly sheet?: string;
  /** Only where the file itself does not show it, and no flag gave it. */
  readonly guessedEncoding?: string;
}

/** What every kind of file is read into: trimmed cells, and no blank row. */
export interface Table {
  readonly rows: readonly (readonly string[])[];
  readonly source: Source;
  readonly unit: "line" | "row" | "record";
  /** Which of the file's lines, rows or records a row is, from 1. A header of JSON's keys is at 0. */
  numberOf(row: number): number;
  /** Whether a row may leave out its empty cells at the end. */
  readonly ragged: boolean;
  /** A workbook's dates and times, each with the number of days that its cell holds. */
  readonly dates?: ReadonlyMap<string, string>;
}

export function checkSize(rows: number, cells: number): void {
  const over =
    rows > MAX_ROWS
      ? `${MAX_ROWS.toLocaleString("en")} rows`
      : cells > MAX_CELLS
        ? `${MAX_CELLS.toLocaleString("en")} cells`
        : undefined;
  if (over)
    throw new InputError(
      `it is over the limit of ${over}. Split it, or drop the columns that are not needed`,
    );
}

/** It stops once it is past every limit. */
export function occurrences(text: string, character: string): number {
  let count = 0;
  for (let i = text.indexOf(character); i >= 0 && count <= MAX_CELLS; i = text.indexOf(character, i + 1))
    count++;
  return count;
}

export function rowError(table: Table, row: number, problem: string): InputError {
  return new InputError(`${table.unit} ${Math.max(1, table.numberOf(row))}: ${problem}`);
}

/** Cells that look alike are alike: no space around them, plain spaces within, and accents composed. */
export function tidy(cell: string): string {
  return (/[^ -~]/.test(cell) ? cell.normalize().replace(/\p{Zs}/gu, " ") : cell).trim();
}
