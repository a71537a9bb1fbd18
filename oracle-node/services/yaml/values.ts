// The kinds of value that settings have, each read from its text.
import { z } from "zod";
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
