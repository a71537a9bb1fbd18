import stringWidth from "string-width";
import { toJson } from "../common/json.js";
import type { Step } from "../common/progress.js";
import { counted, printable, spanText } from "../common/text.js";
import type { ReadingListener, Readings } from "../files/reading.js";
import type { Report, WorkerRow } from "../files/report.js";
import { formatUnits } from "../protocol/decimal.js";
import type { TruthRow } from "../protocol/legend.js";

const BAR_WIDTH = 20;

export const showStep: Step = async (title, work) => {
  const start = performance.now();
  process.stderr.write(`${title}… `);
  // A terminal shows the latest note in place. A log gets a line for each.
  const restart = process.stderr.isTTY ? "\r\x1b[K" : "\n";
  let noted = false;
  const note = (text: string): void => {
    process.stderr.write(`${noted || process.stderr.isTTY ? `${restart}${title}… ` : ""}${text}`);
    noted = true;
  };
  try {
    const result = await work(note);
    if (noted) note("");
    process.stderr.write(`${((performance.now() - start) / 1000).toFixed(1)} s\n`);
    return result;
  } catch (error) {
    process.stderr.write("failed\n");
    throw error;
  }
};

/** Says on stderr what was understood of each file, and keeps that for --json. */
export function readingLog(): { read: Readings; onRead: ReadingListener } {
  const read: Readings = {};
  return {
    read,
    onRead(purpose, reading, text) {
      read[purpose] = reading;
      console.error([text, ...reading.warnings.map((warning) => `warning: ${warning}`)].join("\n"));
    },
  };
}

/** One JSON object with --json, and otherwise these paragraphs. */
export function print<T>(
  flags: { json?: boolean },
  result: T,
  paragraphs: (result: T) => readonly (string | false | undefined)[],
): void {
  console.log(flags.json ? toJson(result, 2) : paragraphs(result).filter(Boolean).join("\n\n"));
}

export function table(rows: readonly (readonly string[])[]): string {
  const widths = (rows[0] ?? []).map((_, i) =>
    rows.reduce((widest, row) => Math.max(widest, stringWidth(row[i] ?? "")), 0),
  );
  return rows
    .map((row) =>
      row
        .map((cell, i) => cell + " ".repeat(Math.max(0, (widths[i] ?? 0) - stringWidth(cell))))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

export function problemList(problems: readonly string[]): string {
  return problems.length > 0
    ? `Problems\n${problems.map((text) => `  - ${text}`).join("\n")}`
    : "No problem was found.";
}

/** Both times are the chain's, in seconds. */
export function deadlineText(deadline: number, now: number): string {
  return `until ${timeText(deadline)} (${spanText(deadline - now)} left)`;
}

export const timeText = (time: number): string =>
  `${new Date(1000 * time).toISOString().slice(0, 19).replace("T", " ")} UTC`;

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`.padStart(6);
const grouped = (count: number): string => count.toLocaleString("en");

export function truthTable(truths: readonly TruthRow[]): string {
  const rows = truths.map(({ task, label, tied, gold, answers, support }) => [
    printable(task),
    label === null
      ? `(unanswered${tied ? ", tied" : ""})`
      : `${printable(label)}${tied ? " (tied)" : gold ? " (gold)" : ""}`,
    String(answers ?? "").padStart(7),
    support == null ? "" : ` ${percent(support)}`,
  ]);
  return table([
    ["Task", "Truth", ...(truths[0]?.answers === undefined ? [] : ["Answers", "Support"])],
    ...rows,
  ]);
}

export function workerTable(
  workers: readonly WorkerRow[],
  payText: (paid: string) => string = String,
): string {
  const rows = workers.map(({ worker, answered, quality, share, paid }) => [
    printable(worker),
    String(answered).padStart(8),
    `${"█".repeat(Math.round(quality * BAR_WIDTH)).padEnd(BAR_WIDTH, "░")} ${percent(quality)}`,
    percent(share),
    paid === undefined ? "" : payText(paid),
  ]);
  return table([
    ["Worker", "Answered", "Quality", " Share", workers[0]?.paid === undefined ? "" : "Pay"],
    ...rows,
  ]);
}

export function reportParagraphs({
  algorithm,
  truths,
  workers,
  accuracy,
  gold,
  proof,
  gas,
}: Report): (string | undefined)[] {
  const inEther = (wei: string): string => `${Number(formatUnits(BigInt(wei), 18)).toFixed(4)} ETH`;
  const rightOf = (correct: number, tasks: number): string =>
    `${correct} of ${tasks} right${tasks > 0 ? ` (${percent(correct / tasks).trim()})` : ""}`;
  const others = accuracy && "correct" in accuracy && accuracy.otherTasks;
  const facts = [
    gold.used ? `Gold: used, for ${counted(gold.tasks, "task")}` : algorithm === "kappa" && "Gold: not used",
    accuracy && "correct" in accuracy && `Accuracy: ${rightOf(accuracy.correct, accuracy.gold)}`,
    others && `Accuracy on the tasks that are not gold: ${rightOf(others.correct, others.tasks)}`,
    accuracy &&
      "meanAbsoluteError" in accuracy &&
      `Mean absolute error: ${accuracy.meanAbsoluteError?.toPrecision(6) ?? "unknown"} over ${accuracy.gold - accuracy.unanswered} tasks`,
    proof &&
      `Proof: ${proof.backend} by ${proof.prover}, ${grouped(proof.constraints)} constraints${proof.shards > 1 ? ` in ${proof.shards} shards` : ""}, ${proof.seconds.toFixed(1)} s`,
    proof?.developmentKey && "Key: a development key, under which anyone can forge proofs",
    gas &&
      `Gas: ${Object.entries(gas)
        .map(([call, used]) => `${call} ${grouped(used)}`)
        .join(", ")}`,
  ];
  return [truthTable(truths), workerTable(workers, inEther), facts.filter(Boolean).join("\n")];
}
