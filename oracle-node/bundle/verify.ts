import { at } from "../common/arrays.js";
import { checkInteger, InputError, JobError } from "../common/errors.js";
import type { Step } from "../common/progress.js";
import { counted, quoted } from "../common/text.js";
import { type WorkerRow, workerRows } from "../files/report.js";
import { commitmentOf } from "../protocol/commitment.js";
import { hashToField } from "../protocol/field.js";
import { parseAnswer, type TruthRow, truthRows } from "../protocol/parameters.js";
import { decodeTruths, resultKeyHashOf } from "../protocol/result.js";
import { canonicalShape, type Shape, shardCount, sheetWords, taskCapacity } from "../protocol/shape.js";
import { encodeSheet, toSheet } from "../protocol/sheet.js";
import { publicSignalsOf } from "../protocol/statement.js";
import { readJsonFile } from "../storage/json-file.js";
import { type KeyUsed, verifyUnder } from "./check-proofs.js";
import {
  type Bundle,
  bundleSchema,
  jobIdOf,
  namedTag,
  type OpeningFile,
  openingSchema,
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
  readonly workers: readonly WorkerRow[];
  /** With the owner's opening. */
  readonly truths?: readonly TruthRow[];
  /** With a worker's opening. */
  readonly counted?: WorkerRow & { readonly answers: number };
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
  return {
    valid: true,
    backend: bundle.backend,
    shape,
    key,
    workers,
    ...(opening && checkOpening(bundle, opening, workers)),
  };
}

function checkOpening(
  bundle: Bundle,
  opening: OpeningFile,
  workers: readonly WorkerRow[],
): Pick<Verdict, "truths" | "counted"> {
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
    return { truths: truthRows(truths, shape.classes, job.tasks, job) };
  }

  const answers = opening.answers.map((text) =>
    text === null ? null : parseAnswer(text, shape.classes, job),
  );
  if (!answers.every((answer) => answer !== undefined))
    throw new InputError("The opening has an answer that is not one of the job's labels.");
  const sheet = toSheet(answers);
  const commitment = commitmentOf(namedTag(jobId, opening.worker), {
    salt: opening.salt,
    words: encodeSheet(shape, rules.taskCount, sheet),
  });
  const seat = bundle.workers.findIndex(
    (entry) => entry.worker === opening.worker && entry.commitment === commitment,
  );
  if (seat < 0)
    throw new JobError(
      `The opening is rejected: the proof does not count these answers for ${quoted(opening.worker)}.`,
    );
  return { counted: { ...at(workers, seat), answers: sheet.size } };
}
