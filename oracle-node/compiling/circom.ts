import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { promisify, stripVTControlCharacters } from "node:util";
import { JobError } from "../common/errors.js";

const require = createRequire(import.meta.url);
export const COMPILER_VERSION: string = require("circom2/package.json").version;

/** The compiler grows its memory a page at a time, and without this V8 collects garbage for nearly every one. */
const FEWER_COLLECTIONS = "--external-memory-accounted-in-global-limit";
/** Node's exit code for a flag that it does not have. */
const UNKNOWN_FLAG = 9;

/** Gives all that the compiler printed. */
export function runCircom(
  args: readonly string[],
  cwd: string,
  onOutput: (text: string) => void,
): Promise<string> {
  const run = (...flags: string[]) => {
    const command = [...flags, require.resolve("circom2/cli.js"), ...args];
    const running = promisify(execFile)(process.execPath, command, { cwd, maxBuffer: 2 ** 26 });
    running.child.stdout?.on("data", onOutput);
    return running;
  };
  return run(FEWER_COLLECTIONS)
    .catch((error: { code?: unknown }) => (error.code === UNKNOWN_FLAG ? run() : Promise.reject(error)))
    .then(
      ({ stdout, stderr }) => stripVTControlCharacters(stdout + stderr),
      (error: Error) => {
        throw new JobError(
          `circom could not compile the circuit:\n${stripVTControlCharacters(error.message)}`,
        );
      },
    );
}
