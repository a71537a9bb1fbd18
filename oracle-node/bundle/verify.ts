import { at } from "../common/arrays.js";
import { checkInteger, InputError, JobError } from "../common/errors.js";
import type { Step } from "../common/progress.js";
import { counted, quoted } from "../common/text.js";
import { type WorkerRow, workerRows } from "../files/report.js";
import { ONE } from "../inference/fixed-point.js";
import { goldSeatOf } from "../inference/gold.js";
import { commitmentOf } from "../protocol/commitment.js";
import { hashToField } from "../protocol/field.js";
import { parseAnswer, type TruthRow, truthRows } from "../protocol/legend.js";
import { decodeTruths, resultKeyHashOf } from "../protocol/result.js";
import { canonicalShape, type Shape, shardCount, sheetWords, taskCapacity } from "../protocol/shape.js";
import { encodeSheet, toSheet } from "../protocol/sheet.js";
import { publicSignalsOf } from "../protocol/statement.js";
import { readJsonFile } from "../storage/json-file.js";
import { type KeyUsed, verifyUnder } from "./check-proofs.js";
import {
  type Bundle,
  bundleSchema,
  type JobNames,
  jobIdOf,
  namedTag,
  type OpeningFile,
  openingSchema,
  type SheetOpening,
  statementOf,
} from "./format.js";

export interface VerifyOptions {
  /** Paths. */
  readonly key?: string;
  readonly opening?: string;
  readonly step: Step;
}

export interface Verdict {
  readonly valid: true;
  readonly backend: string;
  readonly shape: Shape;
  readonly key: KeyUsed;
  readonly gold: { readonly used: boolean };
  readonly workers: readonly WorkerRow[];
  /** In the order of `workers`, from 0.01 to 0.99. Whoever made the proof chose them. */
  readonly priors: readonly number[];
  readonly minAnswers: number;
  /** With the owner's opening. */
  readonly truths?: readonly TruthRow[];
  /** With a worker's opening. */
  readonly counted?: WorkerRow & { readonly answers: number };
  /** With a worker's opening: what the proof took for its answers. */
  readonly sheet?: readonly TruthRow[];
}

/** Throws a JobError if the proof or the opening is rejected. */
export async function verifyBundle(path: string, options: VerifyOptions): Promise<Verdict> {
  const bundle = await readJsonFile(path, bundleSchema, 2 ** 27);
  const opening =
    options.opening === undefined ? undefined : await readJsonFile(options.opening, openingSchema, 2 ** 26);
  const shape = canonicalShape(bundle.shape);
  checkInteger("The bundle's number of tasks", bundle.rules.taskCount, 1, taskCapacity(shape));
  checkInteger("The bundle's number of workers", bundle.workers.length, 1, shape.workers);
  if (bundle.truthWords.length !== sheetWords(shape, bundle.rules.taskCount)) {
    throw new JobError("The proof is rejected: the bundle's truths do not match its number of tasks.");
  }

  const count = shardCount(shape, bundle.rules.taskCount);
  if (bundle.proofs.length !== count || bundle.links.length !== count || bundle.links.at(-1) !== 0n) {
    throw new JobError(
      `The proof is rejected: these tasks take a whole sequence of ${counted(count, "proof")}.`,
    );
  }

  const key = await verifyUnder(
    bundle,
    publicSignalsOf(shape, statementOf(bundle), bundle.links),
    options.key,
    options.step,
  );
  const workers = workerRows(
    bundle.workers.map(({ worker }) => worker),
    bundle.workers,
    shape.classes,
  );
  const goldSeat = goldSeatOf(shape, bundle.workers);
  return {
    valid: true,
    backend: bundle.backend,
    shape,
    key,
    gold: { used: hasGold(bundle) },
    workers: workers.filter((_, j) => j !== goldSeat),
    priors: bundle.workers.filter((_, j) => j !== goldSeat).map(({ prior }) => prior / ONE),
    minAnswers: bundle.rules.minAnswers,
    ...(opening && checkOpening(bundle, opening, workers)),
  };
}

function checkOpening(
  bundle: Bundle,
  opening: OpeningFile,
  workers: readonly WorkerRow[],
): Pick<Verdict, "truths" | "counted" | "sheet"> {
  const { shape, jobId, rules } = bundle;
  const { job } = opening;
  if (jobIdOf(job) !== jobId || job.tasks.length !== rules.taskCount) {
    throw new JobError(
      "The opening is rejected: it is for another job, or its tasks or labels were changed.",
    );
  }
  if (opening.role === "owner") {
    if (resultKeyHashOf(opening.resultKey) !== bundle.resultKeyHash)
      throw new JobError("The opening is rejected: its key does not open these truths.");
    const result = {
      taskCount: rules.taskCount,
      resultKeyHash: bundle.resultKeyHash,
      truthWords: bundle.truthWords,
    };
    const truths = decodeTruths(shape, result, { key: opening.resultKey, context: hashToField(jobId) });
    const [{ gold }, seat] = [opening, goldSeatOf(shape, bundle.workers)];
    if (gold ? seat < 0 || !opensSeat(bundle, job, seat, gold) : hasGold(bundle))
      throw new JobError("The opening is rejected: the proof was not made with its gold.");
    const rows = truthRows(truths, shape.classes, job.tasks, job);
    return {
      truths: gold ? rows.map((row, i) => ({ ...row, gold: (gold.answers[i] ?? null) !== null })) : rows,
    };
  }

  const seat = bundle.workers.findIndex((entry) => entry.worker === opening.worker);
  if (seat < 0 || seat === goldSeatOf(shape, bundle.workers) || !opensSeat(bundle, job, seat, opening))
    throw new JobError(
      `The opening is rejected: the proof does not count these answers for ${quoted(opening.worker)}.`,
    );
  return {
    counted: { ...at(workers, seat), answers: opening.answers.filter((text) => text !== null).length },
    sheet: job.tasks.map((task, i) => ({ task, label: opening.answers[i] ?? null })),
  };
}

/** A seat that is left out has a commitment of 0. */
function hasGold({ shape, workers }: Bundle): boolean {
  return Boolean(workers[goldSeatOf(shape, workers)]?.commitment);
}

function opensSeat(bundle: Bundle, job: JobNames, seat: number, { salt, answers }: SheetOpening): boolean {
  const { shape, jobId, rules } = bundle;
  const parsed = answers.map((text) => (text === null ? null : parseAnswer(text, shape.classes, job)));
  if (!parsed.every((answer) => answer !== undefined))
    throw new InputError("The opening has an answer that is not one of the job's labels.");
  const { worker, commitment } = at(bundle.workers, seat);
  const words = encodeSheet(shape, rules.taskCount, toSheet(parsed));
  return commitmentOf(namedTag(jobId, worker), { salt, words }) === commitment;
}
