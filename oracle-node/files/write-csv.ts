import { join } from "node:path";
import { parseDecimal } from "../protocol/decimal.js";
import { writeWhole } from "../storage/json-file.js";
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

export async function writeReportCsv(directory: string, { truths, workers, gold }: Report): Promise<void> {
  const columns = [
    "task",
    "label",
    "tied",
    "answers",
    "support",
    ...(gold.used ? (["gold"] as const) : []),
  ] as const;
  const truthRows = truths.map((row) => columns.map((column) => row[column]));
  await writeWhole(join(directory, "truths.csv"), toCsv([columns, ...truthRows]));
  const workerRows = workers.map(({ worker, answered, quality, share }) => [
    worker,
    answered,
    quality,
    share,
  ]);
  await writeWhole(
    join(directory, "workers.csv"),
    toCsv([["worker", "answered", "quality", "share"], ...workerRows]),
  );
}
