// The kinds of value that settings have, each read from its text.
import { z } from "zod";
import { ETHER } from "../../abi/request.js";
import { address } from "../../common/schemas.js";
import { AMOUNT_HINT, parseAmount } from "../amount.js";
import { durationHint, parseDuration } from "../duration.js";

export const amount = z.string().transform(parseAmount).pipe(z.bigint(AMOUNT_HINT));

export function whole(least: number, most: number): z.ZodType<number, string> {
  const hint = `expected a whole number from ${least} to ${most}`;
  return z.string().regex(/^\d+$/, hint).transform(Number).pipe(z.int(hint).min(least, hint).max(most, hint));
}

export const version = z.literal("1", {
  error: ({ input }) =>
    input === undefined
      ? "it is missing, so add it, as 1"
      : "expected 1. A later version needs a later zkti-oracle",
});

/** In seconds. */
export function duration(least: number, most: number): z.ZodType<number, string> {
  const hint = `expected ${durationHint(least, most)}`;
  return z.string().transform(parseDuration).pipe(z.int(hint).min(least, hint).max(most, hint));
}

export const account = address.refine(
  (value) => value !== ETHER,
  "expected a real account, not the zero address",
);

/** No two entries may have the same key. */
export function listOf<T>(
  item: z.ZodType<T>,
  [least, most]: [number, number],
  keyOf: (item: T) => string = String,
): z.ZodType<T[]> {
  const hint = `expected a list of ${least} to ${most}`;
  return z
    .array(item)
    .min(least, hint)
    .max(most, hint)
    .superRefine((items, context) => {
      const keys = items.map(keyOf);
      const index = keys.findIndex((key, i) => keys.indexOf(key) < i);
      if (index >= 0)
        context.addIssue({
          code: "custom",
          path: [index],
          message: "this repeats an earlier entry, so remove it",
        });
    });
}
