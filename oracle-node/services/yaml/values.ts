// The kinds of value that settings have, each read from its text.
import { z } from "zod";
import { AMOUNT_HINT, parseAmount } from "../amount.js";

export const amount = z.string().transform(parseAmount).pipe(z.bigint(AMOUNT_HINT));

export function whole(least: number, most: number): z.ZodType<number, string> {
  const hint = `expected a whole number from ${least} to ${most}`;
  return z.string().regex(/^\d+$/, hint).transform(Number).pipe(z.int(hint).min(least, hint).max(most, hint));
}

export const version = z.literal("1", "expected 1. A later version needs a later zkti-oracle");

const UNITS = { s: 1, m: 60, h: 3600, d: 86_400 };
const DURATION = /^(\d{1,9}) ?(s|secs?|seconds?|m|mins?|minutes?|h|hours?|d|days?)?$/;

/** The largest unit that gives a whole number, as `duration` reads it. */
export function durationText(seconds: number): string {
  const [unit, size] = Object.entries(UNITS).findLast(
    ([, each]) => seconds >= each && seconds % each === 0,
  ) ?? ["s", 1];
  return `${seconds / size}${unit}`;
}

/** In seconds. */
export function duration(least: number, most: number): z.ZodType<number, string> {
  const hint = `expected a time from ${durationText(least)} to ${durationText(most)}, written as 90s, 5m, 1h or 2d`;
  const seconds = (text: string): number => {
    const [, count, unit = "s"] = DURATION.exec(text) ?? [];
    return Number(count) * UNITS[unit[0] as keyof typeof UNITS];
  };
  return z.string().transform(seconds).pipe(z.int(hint).min(least, hint).max(most, hint));
}
