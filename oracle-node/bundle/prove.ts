import { existsSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { at } from "../arrays.js";
import { InputError } from "../errors.js";
import { type Job, shapeOf } from "../files/job.js";
import { type Report, reportOf } from "../files/report.js";
import type { Step } from "../progress.js";
import { aggregate } from "../protocol/aggregation.js";
import { hashToField, randomSecret } from "../protocol/field.js";
import { answerText } from "../protocol/parameters.js";
import { canonicalShape, describeShape, isSameShape, type Shape } from "../protocol/shape.js";
import { encodeSheet, toAnswers } from "../protocol/sheet.js";
import { loadKeyedCircuit, readCeremony } from "../proving/ceremony.js";
import { proveAssignment, withDevelopmentKey } from "../proving/keyring.js";
import { isDevelopmentKey, writeVerificationKey } from "../proving/keys.js";
import type { Prover } from "../proving/prover.js";
import { checkCircuitSize } from "../proving/size.js";
import { fileError, writeJsonFile } from "../storage/json-file.js";
import { type Bundle, type JobNames, jobIdOf, namedTag, type OpeningFile } from "./format.js";

export interface ProveOptions {
  readonly out: string;
  /** A ceremony's folder. Without one, a development key is used. */
  readonly keys?: string;
  readonly force?: boolean;
  readonly prover: Prover;
  readonly step: Step;
}

/** Proves a job, and writes its bundle, its verification key and every party's opening. */
export async function proveJob(job: Job, options: ProveOptions): Promise<Report> {
  const { out, keys, prover, step } = options;
  const shape = keys === undefined ? canonicalShape(shapeOf(job)) : await shapeFromCeremony(keys, job);
  checkCircuitSize(shape);
  await claimFolder(out, options.force ?? false);

  const { labels, decimals } = job.legend;
  const names: JobNames = {
    nonce: randomSecret(),
    tasks: [...job.tasks],
    labels: labels && [...labels],
    decimals,
  };
  const jobId = jobIdOf(names);
  const resultKey = randomSecret();
  const seats = job.workers.map(({ name, prior, sheet }) => ({
    prior,
    tag: namedTag(jobId, name),
    opening: { salt: randomSecret(), words: encodeSheet(shape, job.tasks.length, sheet) },
  }));
  const aggregation = aggregate(shape, { context: hashToField(jobId), rules: job.rules, resultKey, seats });

  const keyed = await step(`Prepare the circuit (${describeShape(shape)})`, () =>
    keys === undefined ? withDevelopmentKey("inference", shape) : loadKeyedCircuit(keys, "inference"),
  );
  const proven = await step("Prove", () => proveAssignment(keyed, aggregation, prover));

  const { statement } = aggregation;
  const bundle: Bundle = {
    format: "zkti-bundle",
    version: 1,
    shape,
    jobId,
    rules: job.rules,
    workers: statement.seats.map(({ tag: _, ...seat }, j) => ({ worker: at(job.workers, j).name, ...seat })),
    resultKeyHash: statement.keyHash,
    maskedTruths: [...statement.truthWords],
    backend: "groth16",
    proof: proven.proof,
  };
  const header = { format: "zkti-opening", version: 1, job: names } as const;
  const workerOpenings = job.workers.map(({ name, sheet }, j): [string, OpeningFile] => {
    const answers = toAnswers(sheet, job.tasks.length).map((answer) =>
      answerText(answer, shape.classes, job.legend),
    );
    // The number keeps names apart that differ only in case or in what is dropped here.
    const file = `worker-${j + 1}-${name.replace(/[^\w-]/g, "_").slice(0, 40)}.json`;
    return [file, { ...header, role: "worker", worker: name, salt: at(seats, j).opening.salt, answers }];
  });

  await rm(join(out, "bundle.json"), { force: true });
  await rm(join(out, "openings"), { recursive: true, force: true });
  for (const [file, opening] of [
    ["owner.json", { ...header, role: "owner", resultKey }] as const,
    ...workerOpenings,
  ]) {
    await writeJsonFile(join(out, "openings", file), opening, 0o600);
  }
  await writeVerificationKey(join(out, "verification-key.json"), keyed.key.verificationKey, shape);
  await writeJsonFile(join(out, "bundle.json"), bundle);

  const proof = {
    backend: "groth16",
    prover: prover.name,
    constraints: keyed.circuit.constraints,
    seconds: proven.witnessSeconds + proven.provingSeconds,
    developmentKey: isDevelopmentKey(keyed.key.verificationKey),
  };
  return { ...reportOf(job, aggregation), proof };
}

async function shapeFromCeremony(directory: string, job: Job): Promise<Shape> {
  const shape = canonicalShape((await readCeremony(directory)).shape);
  const { tasks, workers, valueBits } = shapeOf(job);
  const fits = tasks <= shape.tasks && workers <= shape.workers && valueBits <= shape.valueBits;
  if (
    fits &&
    isSameShape(shape, {
      ...job.method,
      tasks: shape.tasks,
      workers: shape.workers,
      valueBits: valueBits && shape.valueBits,
    })
  )
    return shape;
  throw new InputError(
    `The keys are for ${describeShape(shape)}, and the job needs ${describeShape(shapeOf(job))}.`,
  );
}

/** Checked before proving, which takes a while. */
async function claimFolder(out: string, force: boolean): Promise<void> {
  if (!force && ["bundle.json", "openings"].some((name) => existsSync(join(out, name)))) {
    throw new InputError(
      `${out} already holds a proof, whose openings would be lost. Choose another folder, or give --force.`,
    );
  }
  await mkdir(out, { recursive: true }).catch((error) => Promise.reject(fileError("create", out, error)));
}
