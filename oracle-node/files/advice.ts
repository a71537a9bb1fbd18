// What a person should know before trusting a job's pay. docs/inference.md gives the reasons.
import { at, sum } from "../common/arrays.js";
import { counted, quoted } from "../common/text.js";
import type { Sheet } from "../inference/types.js";
import type { Job } from "./job.js";
import type { Report } from "./report.js";

const [KAPPA_TASKS, GOLD_TASKS] = [20, 10];
/** A worker nearly always gives one label if this share of at least this many answers are the same. */
const [ONE_LABEL, LEAST_ANSWERS] = [0.95, 10];
/** A few short sheets do no harm. */
const NOTABLE = 0.1;

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function adviceOn(job: Job, report: Report): string[] {
  if (job.method.classes === 0) return [];
  const { gold } = job;
  const isKappa = job.method.algorithm === "kappa";
  const goldOn = (sheet: Sheet): number => [...sheet.keys()].filter((task) => gold?.has(task)).length;
  const short = isKappa && shortSheets(job, ({ size }) => size < KAPPA_TASKS);
  const littleGold = gold !== undefined && shortSheets(job, (sheet) => goldOn(sheet) < GOLD_TASKS);
  return [
    oneLabel(job, report, isKappa),
    short &&
      `${short} fewer than ${KAPPA_TASKS} tasks, which is too short for kappa: an honest worker can go unpaid, and a cheat can be lucky. Give each worker more tasks.`,
    littleGold &&
      `${littleGold} fewer than ${GOLD_TASKS} gold tasks, which is too little gold to catch workers who collude. Add gold, or give each worker more of it.`,
  ].filter((text) => text !== false);
}

/** The start of a sentence about them, if they matter. */
function shortSheets({ workers }: Job, isShort: (sheet: Sheet) => boolean): string | false {
  const sheets = workers.map(({ sheet }) => sheet).filter(({ size }) => size > 0);
  const short = sheets.filter(isShort);
  const share = sum(short.map(({ size }) => size)) / sum(sheets.map(({ size }) => size));
  return (
    Math.max(share, short.length / sheets.length / 2) >= NOTABLE &&
    `${short.length} of ${counted(sheets.length, "sheet")}, with ${percent(share)} of the answers, ${short.length === 1 ? "has" : "have"}`
  );
}

function oneLabel({ workers }: Job, report: Report, isKappa: boolean): string | false {
  const isConstant = (sheet: Sheet): boolean =>
    sheet.size >= LEAST_ANSWERS &&
    [...Map.groupBy(sheet.values(), (answer) => answer).values()].some(
      ({ length }) => length >= ONE_LABEL * sheet.size,
    );
  const paid = report.workers.filter(({ share }, j) => share > 0 && isConstant(at(workers, j).sheet));
  if (paid.length === 0) return false;
  const most = paid.reduce((best, row) => (row.share > best.share ? row : best));
  const who =
    paid.length === 1
      ? `${quoted(most.worker)} nearly always gives one label, and is`
      : `${counted(paid.length, "worker")}, such as ${quoted(most.worker)}, nearly always give one label, and are`;
  const fix = isKappa
    ? "Check whether that label is really so common."
    : "To pay only for information, use --algorithm kappa.";
  return `${who} paid ${percent(sum(paid.map(({ share }) => share)))} of the reward. ${fix}`;
}
