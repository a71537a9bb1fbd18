// What a person should know before trusting a job's pay. docs/inference.md gives the reasons.
import { at, sum } from "../common/arrays.js";
import { counted, quoted } from "../common/text.js";
import { KAPPA_TASKS } from "../inference/algorithms/kappa.js";
import type { Method } from "../inference/method.js";
import type { Sheet } from "../inference/types.js";
import type { Job } from "./job.js";
import type { Report } from "./report.js";

const GOLD_TASKS = 10;
/** A worker nearly always gives one label if this share of at least this many answers are the same. */
const [ONE_LABEL, LEAST_ANSWERS] = [0.95, 10];
/** A few short sheets do no harm. */
const NOTABLE = 0.1;

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function adviceOn(job: Job, report: Report): string[] {
  if (job.method.classes === 0) return [];
  const { gold } = job;
  const isKappa = job.method.algorithm === "kappa";
  const goldOn = (sheet: Sheet): bigint[] => [...sheet.keys()].flatMap((task) => gold?.get(task) ?? []);
  const isLittle = (truths: readonly bigint[]): boolean =>
    truths.length < GOLD_TASKS || new Set(truths).size < 2;
  const short = isKappa && shortSheets(job, ({ size }) => size < KAPPA_TASKS);
  const littleGold = gold !== undefined && shortSheets(job, (sheet) => isLittle(goldOn(sheet)));
  const hasSkill = report.workers.some(({ quality }) => quality * job.method.classes > 1 + 1e-9);
  return [
    oneLabel(job, report, isKappa),
    short &&
      `${short} fewer than ${KAPPA_TASKS} tasks, which is too short for kappa: an honest worker can go unpaid, and a cheat can be lucky. Give each worker more tasks.`,
    isKappa &&
      !hasSkill &&
      "No worker did better than luck could, so the reward is split by the tasks answered, and the truths may mean nothing. Check their support.",
    littleGold &&
      `${littleGold} fewer than ${GOLD_TASKS} gold tasks, or gold of only one label, which is too little gold to catch workers who collude. Add gold of every label, or give each worker more of it.`,
    gold !== undefined && tooFewIterations(job.method),
  ].filter((text) => text !== false);
}

/** For a request, whose sheets are not yet known. */
export function adviceOnGold(method: Method, gold: Sheet): string[] {
  return [
    gold.size < GOLD_TASKS &&
      `The gold has ${counted(gold.size, "task")}, which is too little to catch workers who collude. Give at least ${GOLD_TASKS}.`,
    new Set(gold.values()).size < 2 &&
      "The gold has only one label, so it checks nobody. Add gold of every label.",
    tooFewIterations(method),
  ].filter((text) => text !== false);
}

function tooFewIterations({ iterations }: Method): string | false {
  return (
    iterations < 2 && "With 1 iteration, gold takes no weight from a worker who fails it. Use at least 2."
  );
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
