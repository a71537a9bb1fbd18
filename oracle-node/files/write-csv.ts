import { join } from "node:path";
import { parseDecimal } from "../protocol/decimal.js";
import { writeWhole } from "../storage/file.js";
import type { Report } from "./report.js";

type Cell = string | number | boolean | null | undefined;

/** A spreadsheet runs a cell that starts like a formula, unless an apostrophe marks it as text. */
function escapeCell(cell: Cell): string {
  const text = String(cell ?? "");
  const inert = /^[\s=+\-@＝＋－＠]/.test(text) && !parseDecimal(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The byte-order mark makes Excel read it as UTF-8. */
export function toCsv(rows: readonly (readonly Cell[])[]): string {
  return `\uFEFF${rows.map((row) => `${row.map(escapeCell).join(",")}\r\n`).join("")}`;
}

const TRUTH_COLUMNS = ["task", "label", "tied", "answers", "support", "gold"] as const;
const WORKER_COLUMNS = ["worker", "answered", "quality", "share", "paid"] as const;

/** A column that the rows lack is left out: only whoever has the answers knows their support, and only a chain pays. */
function tableOf<Column extends string>(
  all: readonly Column[],
  rows: readonly Partial<Record<Column, Cell>>[],
): string {
  const columns = all.filter((column) => rows.some((row) => row[column] !== undefined));
  return toCsv([columns, ...rows.map((row) => columns.map((column) => row[column]))]);
}

export async function writeReportCsv(
  directory: string,
  { truths, workers }: Partial<Pick<Report, "truths" | "workers">>,
): Promise<void> {
  if (truths) await writeWhole(join(directory, "truths.csv"), tableOf(TRUTH_COLUMNS, truths));
  if (workers) await writeWhole(join(directory, "workers.csv"), tableOf(WORKER_COLUMNS, workers));
}
