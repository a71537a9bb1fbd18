import { at } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { toJson } from "../common/json.js";
import { planCircuit } from "../compiling/size.js";
import { type Job, shapeOf } from "../files/job.js";
import { type Report, reportOf } from "../files/report.js";
import { GOLD_PRIOR, workerPrior } from "../inference/gold.js";
import { readCeremony } from "../keys/ceremony.js";
import { requireNative } from "../native/binary.js";
import { aggregate } from "../protocol/aggregation.js";
import { hashToField } from "../protocol/field.js";
import { answerText } from "../protocol/legend.js";
import { deriveSecret } from "../protocol/sequence.js";
import { canonicalShape, describeShape, isSameShape, type Shape, taskCapacity } from "../protocol/shape.js";
import { encodeSheet, toAnswers } from "../protocol/sheet.js";
import { forecast } from "../proving/forecast.js";
import { OutputFolder } from "./folder.js";
import { type Bundle, type JobNames, jobIdOf, namedTag, type OpeningFile } from "./format.js";
import { type ProofOptions, proveUnder } from "./make-proofs.js";

export interface ProveOptions extends ProofOptions {
  readonly out: string;
  readonly force?: boolean;
  readonly shardTasks?: number;
  /** Hears how long the job will take. */
  readonly tell?: (text: string) => void;
}

/** Proves a job, and writes its bundle, its verification key and every party's opening. */
export async function proveJob(job: Job, options: ProveOptions): Promise<Report> {
  const { keys, backend } = options;
  if (backend === "spartan") requireNative("Spartan");
  if (backend === "spartan" && (keys !== undefined || options.prover.name !== "native")) {
    throw new InputError(
      "Spartan has no keys and only the native prover. Leave out --keys, --prover and --redis.",
    );
  }
  const shape =
    keys === undefined ? planCircuit(shapeOf(job), options.shardTasks) : await shapeFromCeremony(keys, job);
  const folder = OutputFolder.claim(options.out, options.force ?? false);
  options.tell?.(forecast(shape, job.tasks.length, options.prover.name));

  const { labels, decimals } = job.legend;
  const parties = [
    ...job.workers.map((worker) => ({ ...worker, prior: workerPrior(shape, worker.prior) })),
    ...(job.gold ? [{ name: goldName(job), prior: GOLD_PRIOR, sheet: job.gold }] : []),
  ];
  const sheets = parties.map(({ sheet }) => encodeSheet(shape, job.tasks.length, sheet));
  // If the job has changed since it was cut short, so do all of its secrets.
  const seed = deriveSecret(
    await folder.seed(),
    toJson([shape, job.rules, job.tasks, job.legend, job.workers, sheets]),
  );
  const names: JobNames = {
    nonce: deriveSecret(seed, "nonce"),
    tasks: [...job.tasks],
    labels: labels && [...labels],
    decimals,
  };
  const jobId = jobIdOf(names);
  const resultKey = deriveSecret(seed, "result key");
  const seats = parties.map(({ name, prior }, j) => ({
    prior,
    tag: namedTag(jobId, name),
    opening: { salt: deriveSecret(seed, `salt ${j}`), words: at(sheets, j) },
  }));
  const aggregation = aggregate(shape, {
    context: hashToField(jobId),
    rules: job.rules,
    resultKey,
    seats,
    seed,
  });
  const { statement, shards } = aggregation;
  const { proofs, keyFile, facts } = await proveUnder(options, shape, shards, folder);

  const bundle: Bundle = {
    format: "zkti-bundle",
    version: 1,
    shape,
    jobId,
    rules: job.rules,
    workers: statement.seats.map(({ tag: _, ...seat }, j) => ({ worker: at(parties, j).name, ...seat })),
    resultKeyHash: statement.resultKeyHash,
    truthWords: [...statement.truthWords],
    links: shards.map(({ link }) => link),
    ...proofs,
  };
  const header = { format: "zkti-opening", version: 1, job: names } as const;
  const sheetOpenings = parties.map(({ sheet }, j) => ({
    salt: at(seats, j).opening.salt,
    answers: toAnswers(sheet, job.tasks.length).map((answer) =>
      answerText(answer, shape.classes, job.legend),
    ),
  }));
  const openings = job.workers.map(
    ({ name }, j): OpeningFile => ({ ...header, role: "worker", worker: name, ...at(sheetOpenings, j) }),
  );
  const gold = sheetOpenings[job.workers.length];
  await folder.finish(bundle, keyFile, [{ ...header, role: "owner", resultKey, gold }, ...openings]);
  return {
    ...reportOf(job, { ...aggregation, scores: aggregation.scores.slice(0, job.workers.length) }),
    proof: facts,
  };
}

/** What the bundle calls the gold's seat. It is no worker's name. */
function goldName({ workers }: Job): string {
  let name = "(gold)";
  while (workers.some((worker) => worker.name === name)) name = `(${name})`;
  return name;
}

async function shapeFromCeremony(directory: string, job: Job): Promise<Shape> {
  const shape = canonicalShape((await readCeremony(directory)).shape);
  const needed = shapeOf(job);
  const fits =
    (shape.gold || !needed.gold) &&
    needed.tasks <= taskCapacity(shape) &&
    needed.workers <= shape.workers &&
    needed.valueBits <= shape.valueBits;
  if (
    fits &&
    isSameShape(shape, {
      ...shape,
      ties: "lowest",
      ...job.method,
      valueBits: needed.valueBits && shape.valueBits,
    })
  )
    return shape;
  throw new InputError(
    `The keys are for ${describeShape(shape)}, and the job needs ${describeShape(needed)}.`,
  );
}
