// The files of a proof with no chain: one public bundle, and a private opening for each party.
import { id } from "ethers";
import { z } from "zod";
import { formatHeader, hash } from "../common/schemas.js";
import { MAX_PRIOR, MIN_PRIOR } from "../inference/estimate.js";
import { ONE } from "../inference/fixed-point.js";
import { fieldElement, hashToField } from "../protocol/field.js";
import { MAX_DECIMALS } from "../protocol/legend.js";
import { MAX_WORKERS } from "../protocol/shape.js";
import { shapeSchema } from "../protocol/shape-schema.js";
import type { Statement } from "../protocol/statement.js";
import { proofSchema } from "../proving/groth16.js";

// A score beyond its lane would alias another worker's, so each range is checked.
const seat = z.strictObject({
  worker: z.string(),
  prior: z.int().min(MIN_PRIOR).max(MAX_PRIOR),
  commitment: fieldElement,
  answered: z
    .int()
    .min(0)
    .max(2 ** 16 - 1),
  agreement: z
    .int()
    .min(0)
    .max(2 ** 32 - 1),
});

const publicPart = z.object({
  ...formatHeader("zkti-bundle"),
  shape: shapeSchema,
  /** Commits to the tasks' and the labels' names. */
  jobId: hash,
  rules: z.strictObject({
    taskCount: z.int().min(1),
    minAnswers: z.int().min(1),
    tolerance: fieldElement,
    toleranceBps: z.int().min(0).max(ONE),
  }),
  workers: z
    .array(seat)
    .min(1)
    .max(MAX_WORKERS)
    .refine(
      (seats) => new Set(seats.map(({ worker }) => worker)).size === seats.length,
      "expected each worker once",
    ),
  /** With the words that are masked under it, the commitment to the truths. */
  resultKeyHash: fieldElement,
  truthWords: z.array(fieldElement),
  /** The link that each proof passes on. The last is 0. */
  links: z.array(fieldElement),
});

export const bundleSchema = z.discriminatedUnion("backend", [
  publicPart.extend({ backend: z.literal("groth16"), proofs: z.array(proofSchema) }),
  publicPart.extend({ backend: z.literal("spartan"), proofs: z.array(z.base64()) }),
]);

export type Bundle = z.infer<typeof bundleSchema>;

/** The list of labels is private too: if it has one entry, it gives every answer away. */
const jobSchema = z.strictObject({
  nonce: fieldElement,
  tasks: z.array(z.string()),
  labels: z.array(z.string()).max(16).optional(),
  decimals: z.int().min(0).max(MAX_DECIMALS).optional(),
});

export type JobNames = z.infer<typeof jobSchema>;

const opening = { ...formatHeader("zkti-opening"), job: jobSchema };
const sheet = z.object({ salt: fieldElement, answers: z.array(z.string().nullable()) });

export type SheetOpening = z.infer<typeof sheet>;

export const openingSchema = z.discriminatedUnion("role", [
  z.object({ ...opening, role: z.literal("owner"), resultKey: fieldElement, gold: sheet.optional() }),
  z.object({
    ...opening,
    role: z.literal("worker"),
    worker: z.string(),
    ...sheet.shape,
  }),
]);

export type OpeningFile = z.infer<typeof openingSchema>;

export function jobIdOf({ nonce, tasks, labels, decimals }: JobNames): string {
  return id(JSON.stringify(["zkti job 1", String(nonce), tasks, labels ?? null, decimals ?? null]));
}

export function namedTag(jobId: string, worker: string): bigint {
  return hashToField(id(JSON.stringify(["zkti tag 1", jobId, worker])));
}

export function statementOf({ jobId, rules, workers, resultKeyHash, truthWords }: Bundle): Statement {
  return {
    context: hashToField(jobId),
    rules,
    resultKeyHash,
    truthWords,
    seats: workers.map((worker) => ({ ...worker, tag: namedTag(jobId, worker.worker) })),
  };
}
