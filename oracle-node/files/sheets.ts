import { counted, quoted } from "../common/text.js";
import type { Sheet } from "../inference/types.js";
import { areMany, type Counts, causeOfClashes } from "./doubts/columns.js";
import { forEachEntry } from "./layout/entries.js";
import type { Layout } from "./layout/layout.js";
import { Tally } from "./reading.js";
import { rowError } from "./table.js";
import type { Vocabulary } from "./vocabulary.js";

export interface Gathered {
  /** Each name with its index. Tasks and workers are in order of first appearance. */
  readonly tasks: ReadonlyMap<string, number>;
  readonly sheets: ReadonlyMap<string, Sheet>;
  /** What was left out. They are one tally if a row has one answer. */
  readonly rows: Tally;
  readonly cells: Tally;
  readonly clashes: number;
  readonly counts: Counts;
}

/** Which answer counts when a worker gives a task two different ones. */
export type Keep = "first" | "last";

export function gatherSheets(layout: Layout, answers: Vocabulary["answers"], keep?: Keep): Gathered {
  const tasks = new Map<string, number>();
  const sheets = new Map<string, Map<number, bigint>>();
  const rows = new Tally();
  const cells = layout.across ? new Tally() : rows;
  rows.add("above the header", Math.max(0, layout.grid.headerRow));
  const firstAnswers: (bigint | undefined)[] = [];
  const found = { answers: 0, answered: 0, hasDissent: false };
  const clash = { count: 0, row: 0, text: "" };

  const visit = (taskName: string, worker: string, label: string, row: number): void => {
    const task = tasks.get(taskName) ?? tasks.size;
    if (task === tasks.size) firstAnswers[tasks.set(taskName, task).size - 1] = undefined;
    const sheet = sheets.get(worker) ?? new Map<number, bigint>();
    if (sheet.size === 0) sheets.set(worker, sheet);
    const [answer, earlier] = [answers.get(label), sheet.get(task)];
    if (answer === undefined) cells.add(label === "" ? "empty" : `marked ${quoted(label)}`);
    else if (answer === earlier) cells.add("repeated");
    else if (earlier !== undefined) {
      if (clash.count++ === 0)
        Object.assign(clash, {
          row,
          text: `worker ${quoted(worker)} already gave task ${quoted(taskName)} another answer`,
        });
      if (keep === "last") sheet.set(task, answer);
    } else {
      sheet.set(task, answer);
      found.answers++;
      if (firstAnswers[task] === undefined) found.answered++;
      firstAnswers[task] ??= answer;
      found.hasDissent ||= firstAnswers[task] !== answer;
    }
  };
  forEachEntry(layout, visit, (reason) => rows.add(reason));

  if (clash.count > 0 && !keep) {
    const cause = areMany(clash.count, found.answers) && causeOfClashes(layout);
    const more = clash.count > 1 ? `, and ${counted(clash.count, "answer")} clash like that` : "";
    throw rowError(
      layout.grid.table,
      clash.row,
      `${clash.text}${more}. ${cause || "Remove one, or give --keep first or --keep last"}`,
    );
  }
  cells.add("dropped by --keep", clash.count);
  return {
    tasks,
    sheets,
    rows,
    cells,
    clashes: clash.count,
    counts: { ...found, tasks: tasks.size, workers: sheets.size },
  };
}
