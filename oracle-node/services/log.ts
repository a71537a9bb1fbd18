import { destination, type Logger, pino } from "pino";

/** JSON lines on stderr, written at once so that a crash loses none. */
export function serviceLog(level = "info"): Logger {
  return pino({ level }, destination({ dest: 2, sync: true }));
}
