const UNITS = { s: 1, m: 60, h: 3600, d: 86_400 };
const DURATION = /^(\d{1,9}) ?(s|secs?|seconds?|m|mins?|minutes?|h|hours?|d|days?)?$/;

/** The largest unit that gives a whole number, as `parseDuration` reads it. */
export function durationText(seconds: number): string {
  const [unit, size] = Object.entries(UNITS).findLast(
    ([, each]) => seconds >= each && seconds % each === 0,
  ) ?? ["s", 1];
  return `${seconds / size}${unit}`;
}

/** In seconds, or NaN. */
export function parseDuration(text: string): number {
  const [, count, unit = "s"] = DURATION.exec(text) ?? [];
  return Number(count) * UNITS[unit[0] as keyof typeof UNITS];
}

export const durationHint = (least: number, most: number): string =>
  `a time from ${durationText(least)} to ${durationText(most)}, written as 90s, 5m, 1h or 2d`;
