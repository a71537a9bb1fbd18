import { at } from "../arrays.js";
import { checkInteger, InputError, JobError } from "../errors.js";
import { type TruthRow, type WorkerRow, workerRows } from "../files/report.js";
import type { Step } from "../progress.js";
import { commitmentOf } from "../protocol/commitment.js";
import { hashToField } from "../protocol/field.js";
import { answerText, parseAnswer } from "../protocol/parameters.js";
import { decodeTruths, keyHashOf } from "../protocol/result.js";
import { canonicalShape, describeShape, isSameShape, type Shape, sheetWords } from "../protocol/shape.js";
import { encodeSheet, toSheet } from "../protocol/sheet.js";
import { publicSignalsOf } from "../protocol/statement.js";
import { verifyProof } from "../proving/groth16.js";
import { withDevelopmentKey } from "../proving/keyring.js";
import { keyHash, keyWeakness, readVerificationKey, type VerificationKey } from "../proving/keys.js";
import { readJsonFile } from "../storage/json-file.js";
import { quoted } from "../text.js";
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

export interface KeyUsed {
  /** The file, or how it was derived. */
  readonly source: string;
  readonly hash: string;
  /** Why anyone could forge proofs under it, if that is so. */
  readonly weakness?: string;
  /** False if the key's file does not say which circuit it is for, so that the bundle's word is all there is. */
  readonly confirmsShape: boolean;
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
  const bundle = await readJsonFile(path, bundleSchema);
  const opening =
    options.opening === undefined ? undefined : await readJsonFile(options.opening, openingSchema, 2 ** 26);
  const shape = canonicalShape(bundle.shape);
  checkInteger("The bundle's number of tasks", bundle.rules.taskCount, 1, shape.tasks);
  checkInteger("The bundle's number of workers", bundle.workers.length, 1, shape.workers);
  if (bundle.maskedTruths.length !== sheetWords(shape, bundle.rules.taskCount)) {
    throw new JobError("The proof is rejected: the bundle's truths do not match its number of tasks.");
  }

  const { key, ...about } = await chooseKey(shape, options);
  if (!(await verifyProof(key, publicSignalsOf(shape, statementOf(bundle)), bundle.proof))) {
    throw new JobError(
      `The proof is rejected under ${about.source}. The bundle was changed, or was proved under another key.`,
    );
  }
  const workers = workerRows(
    bundle.workers.map(({ worker }) => worker),
    bundle.workers,
    shape.classes,
  );
  const used = { ...about, hash: keyHash(key), weakness: keyWeakness(key) };
  return {
    valid: true,
    backend: bundle.backend,
    shape,
    key: used,
    workers,
    ...(opening && open(bundle, opening, workers)),
  };
}

/** Never a key from the bundle or from beside it, since whoever forged a proof could forge that too. */
async function chooseKey(
  shape: Shape,
  options: VerifyOptions,
): Promise<{ key: VerificationKey; source: string; confirmsShape: boolean }> {
  if (options.key === undefined) {
    const keyed = await options.step("Derive the development key", () =>
      withDevelopmentKey("inference", shape),
    );
    return {
      key: keyed.key.verificationKey,
      source: "the development key, derived on this machine",
      confirmsShape: true,
    };
  }
  const file = await readVerificationKey(options.key);
  if (file.shape && !isSameShape(file.shape, shape)) {
    throw new JobError(
      `The proof is rejected: the key is for ${describeShape(file.shape)}, and the bundle claims ${describeShape(shape)}.`,
    );
  }
  return { key: file.key, source: `the key in ${options.key}`, confirmsShape: file.shape !== undefined };
}

function open(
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
    if (keyHashOf(opening.resultKey) !== bundle.resultKeyHash)
      throw new JobError("The opening is rejected: its key does not open these truths.");
    const result = {
      taskCount: rules.taskCount,
      keyHash: bundle.resultKeyHash,
      truthWords: bundle.maskedTruths,
    };
    const truths = decodeTruths(shape, result, { key: opening.resultKey, context: hashToField(jobId) });
    return {
      truths: truths.map((truth, i) => ({
        task: at(job.tasks, i),
        label: answerText(truth, shape.classes, job),
      })),
    };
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
