// What a person's browser makes of a sheet. With it, any relayer can commit, hand over, deliver and claim, and can read nothing.
import { z } from "zod";
import { at } from "../common/arrays.js";
import { address, formatHeader, hash, signature } from "../common/schemas.js";
import { addressingOf } from "../protocol/commitment.js";
import type { PublicSignals } from "../protocol/compress.js";
import { ciphertextLength, deliveryShardCount, deliveryStatement, type Point } from "../protocol/delivery.js";
import { fieldElement } from "../protocol/field.js";
import { MAX_REQUEST_TASKS, type Shape } from "../protocol/shape.js";
import { proofSchema } from "../proving/groth16.js";
import type { ProvenDelivery } from "../worker/delivery.js";

/** Enough for 64,512 yes-or-no tasks in shards. */
export const MAX_PROOFS = 64;

export const receiptSchema = z.object({
  ...formatHeader("zkti-receipt"),
  chainId: z.int().min(1),
  oracle: address,
  requestId: hash,
  worker: address,
  commitment: fieldElement,
  signature: signature.min("0x00".length, "expected hex"),
  ephemeralKey: z.tuple([fieldElement, fieldElement]),
  ciphertext: z.array(fieldElement).min(2).max(MAX_REQUEST_TASKS),
  proofs: z
    .array(z.object({ link: fieldElement, points: proofSchema }))
    .min(1)
    .max(MAX_PROOFS),
});

export type Receipt = z.infer<typeof receiptSchema>;

/** The delivery that a receipt holds, and what its proofs must say. Undefined if it has the wrong lengths for the request. */
export function deliveryIn(
  { worker, commitment, ephemeralKey, ciphertext, proofs }: Receipt,
  request: { id: string; terms: { taskCount: number } },
  shape: Shape,
  recipientKey: Point,
): { delivery: ProvenDelivery; signals: PublicSignals[] } | undefined {
  const { taskCount } = request.terms;
  const links = proofs.map(({ link }) => link);
  if (
    links.length !== deliveryShardCount(shape, taskCount) ||
    links.at(-1) !== 0n ||
    ciphertext.length !== ciphertextLength(shape, taskCount)
  )
    return undefined;
  const envelope = { ephemeralKey, ciphertext };
  const subject = { ...addressingOf(request, worker), commitment, recipientKey };
  const { common, shards } = deliveryStatement(shape, subject, envelope, links);
  const proven = shards.map(({ link, words, publicSignals: [beta] }, i) => ({
    ...{ link, words },
    proof: { points: at(proofs, i).points, beta },
  }));
  return {
    delivery: { ...envelope, worker, common, shards: proven },
    signals: shards.map(({ publicSignals }) => publicSignals),
  };
}
