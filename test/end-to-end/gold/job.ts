// A job that fills the GOLD circuit: three workers, of whom two share one wrong sheet, and gold that shows them up.
import { tempFile } from "../../support/temp.js";

const LABELS = ["no", "yes"];
const tasks = [...Array(24).keys()];

export const TRUTHS = tasks.map((task) => task % 2);
const shared = tasks.map((task) => (task >> 1) % 2);
export const SHEETS = [TRUTHS, shared, shared];
export const KNOWN = TRUTHS.map((truth, task) => (task < 16 ? truth : null));

export const labelled = (sheet) => sheet.map((answer) => LABELS[answer] ?? null);
export const pairsFile = (sheet, prefix = "t") =>
  tempFile(
    `task,label\n${labelled(sheet)
      .map((label, task) => (label ? `${prefix}${task},${label}\n` : ""))
      .join("")}`,
  );
