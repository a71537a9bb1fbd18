import { destination, type Logger, pino } from "pino";
import { describeIntent, inPlainWords } from "./intents.js";

/** JSON lines on stderr, written at once so that a crash loses none. */
export function serviceLog(level = "info"): Logger {
  return pino({ level }, destination({ dest: 2, sync: true }));
}

/** Plain lines on stderr, for a person who waits for a command. */
export function commandLog(level = "info"): Logger {
  return pino({ level }, { write: (entry) => console.error(lineOf(JSON.parse(entry))) });
}

function lineOf({ level, msg, intent, endpoint, maxFeePerGas, cause, hash }: Record<string, string>): string {
  const about = [
    intent && describeIntent(intent),
    endpoint && `number ${endpoint} in "rpc"`,
    maxFeePerGas && `maxFeePerGas is ${maxFeePerGas}`,
  ].filter(Boolean);
  const detail = cause ? inPlainWords(cause) : hash;
  const text = `${msg}${about.length > 0 ? ` (${about.join(", ")})` : ""}${detail ? `: ${detail}` : ""}`;
  const isWarning = Number(level) > Number(pino.levels.values.info);
  const line = isWarning ? `warning: ${text}` : text.charAt(0).toUpperCase() + text.slice(1);
  return line.endsWith(".") ? line : `${line}.`;
}
