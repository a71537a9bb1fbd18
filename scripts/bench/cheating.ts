// Adds workers who do no work to a job, and measures what they gain. Every draw is seeded.
import { hash } from "node:crypto";
import { at, sum, times } from "../../oracle-node/common/arrays.js";
import type { Job } from "../../oracle-node/files/job.js";
import { reportOf } from "../../oracle-node/files/report.js";
import { DEFAULT_PRIOR } from "../../oracle-node/inference/estimate.js";
import { infer } from "../../oracle-node/inference/infer.js";

export const CHEATS = ["constant", "random", "colluding"] as const;
export type Cheat = (typeof CHEATS)[number];

/** A cheat's sheet is this long, if there are so many tasks. */
const SHEET = 200;

export interface Harm {
  /** The change in accuracy, in points. */
  readonly points: number;
  /** A cheat's pay for each answer over an honest worker's. */
  readonly pay: number;
}

type Answer = (task: number, cheat: number) => number;

const draw = (...seed: (string | number)[]): number => hash("sha1", seed.join(" "), "buffer").readUInt32LE();

/** @param share The cheats' part of all answers. */
export function withCheats(job: Job, share: number, answer: Answer): Job {
  const wanted = (sum(job.workers.map(({ sheet }) => sheet.size)) * share) / (1 - share);
  const length = Math.min(SHEET, job.tasks.length);
  // Each goes on where the last stopped, so they cover the tasks evenly.
  const order = times(job.tasks.length, (task) => ({ task, place: draw("order", task) })).sort(
    (a, b) => a.place - b.place,
  );
  const cheats = times(Math.max(1, Math.round(wanted / length)), (j) => {
    const tasks = times(length, (i) => at(order, (j * length + i) % order.length).task);
    const sheet = new Map(tasks.map((task) => [task, BigInt(answer(task, j))]));
    return { name: `cheat-${j + 1}`, prior: DEFAULT_PRIOR, sheet };
  });
  return { ...job, workers: [...job.workers, ...cheats] };
}

function waysTo(cheat: Cheat, { method: { classes }, trueLabels, legend }: Job): Answer[] {
  if (cheat === "constant") return times(classes, (k) => () => k);
  if (cheat === "colluding") return [(task) => draw("shared", task) % classes];
  const truths = [...(trueLabels?.values() ?? [])].map((label) => legend.labels?.indexOf(label) ?? -1);
  return [(task, j) => at(truths, draw("random", task, j) % truths.length)];
}

function outcomeOf(job: Job): { accuracy: number; shares: number[] } {
  const { accuracy, workers } = reportOf(job, infer(job.method, job.rules, job.workers, job.gold));
  if (!accuracy || !("correct" in accuracy))
    throw new Error("The job needs the true labels of choice tasks.");
  return { accuracy: accuracy.correct / accuracy.gold, shares: workers.map(({ share }) => share) };
}

export function worstOf(harms: readonly Harm[]): Harm {
  return {
    points: Math.min(...harms.map(({ points }) => points)),
    pay: Math.max(...harms.map(({ pay }) => pay)),
  };
}

/** For constant cheats, the worst over the labels that they could give. */
export function harmsTo(job: Job): (cheat: Cheat, share: number) => Harm {
  const before = outcomeOf(job).accuracy;
  const harmBy = (share: number, answer: Answer): Harm => {
    const cheated = withCheats(job, share, answer);
    const { accuracy, shares } = outcomeOf(cheated);
    const rate = (from: number, to?: number): number =>
      sum(shares.slice(from, to)) / sum(cheated.workers.slice(from, to).map(({ sheet }) => sheet.size));
    return { points: 100 * (accuracy - before), pay: rate(job.workers.length) / rate(0, job.workers.length) };
  };
  return (cheat, share) => worstOf(waysTo(cheat, job).map((answer) => harmBy(share, answer)));
}
