import { type Logger, pino } from "pino";

export const NO_LOG: Logger = pino({ enabled: false });

const REPEAT_MS = 300_000;
const MAX_REMEMBERED = 1000;
const warnedAt = new WeakMap<Logger, Map<string, number>>();

/** For a condition that lasts and is met on every poll: the same warning is written once in five minutes. */
export function warnSeldom(log: Logger, details: object, message: string): void {
  const times = warnedAt.get(log) ?? new Map<string, number>();
  warnedAt.set(log, times);
  const key = message + JSON.stringify(details);
  if (Date.now() - (times.get(key) ?? 0) < REPEAT_MS) return;
  if (times.size >= MAX_REMEMBERED) times.clear();
  times.set(key, Date.now());
  log.warn(details, message);
}
