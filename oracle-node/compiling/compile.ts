import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { promisify, stripVTControlCharacters } from "node:util";
import { JobError } from "../common/errors.js";
import { cached } from "./cache.js";
import { type CircuitSpec, collectSources, MAIN_FILE } from "./sources.js";

export interface CompiledCircuit {
  readonly spec: CircuitSpec;
  readonly r1csPath: string;
  readonly wasmPath: string;
  /** Holds the compiler's other outputs too: `main.sym` if asked for, and `compiler.log`. */
  readonly directory: string;
  /** SHA-256 of the R1CS file. Keys belong to this, and not to the sources. */
  readonly r1csHash: string;
  readonly constraints: number;
}

const require = createRequire(import.meta.url);
const COMPILER_VERSION: string = require("circom2/package.json").version;

/** Compiles on first use, then serves the cache entry named by the sources, the shape and the flags. */
export async function compileCircuit(
  spec: CircuitSpec,
  flags: readonly string[] = ["--O2", "--wasm"],
): Promise<CompiledCircuit> {
  const sources = await collectSources(spec);
  const key = sha256(JSON.stringify([COMPILER_VERSION, flags, [...sources]]));
  const directory = await cached("circuits", key, (draft) => runCompiler(sources, flags, draft));
  const summary: Pick<CompiledCircuit, "r1csHash" | "constraints"> = JSON.parse(
    await readFile(join(directory, "summary.json"), "utf8"),
  );
  return {
    ...summary,
    spec,
    directory,
    r1csPath: join(directory, "main.r1cs"),
    wasmPath: join(directory, "main.wasm"),
  };
}

async function runCompiler(
  sources: Map<string, string>,
  flags: readonly string[],
  out: string,
): Promise<void> {
  // The wasm compiler cannot follow links or reach far outside its working folder, so it gets copies.
  const workspace = join(out, "sources");
  for (const [path, text] of sources) {
    await mkdir(dirname(join(workspace, path)), { recursive: true });
    await writeFile(join(workspace, path), text);
  }
  const args = [
    require.resolve("circom2/cli.js"),
    MAIN_FILE,
    "--r1cs",
    ...flags,
    "-l",
    "../sources",
    "-o",
    "..",
  ];
  const log = await promisify(execFile)(process.execPath, args, { cwd: workspace, maxBuffer: 2 ** 26 }).then(
    ({ stdout, stderr }) => stripVTControlCharacters(stdout + stderr),
    (error: Error) => {
      throw new JobError(`circom could not compile the circuit:\n${stripVTControlCharacters(error.message)}`);
    },
  );
  if (flags.includes("--wasm")) await rename(join(out, "main_js", "main.wasm"), join(out, "main.wasm"));
  await rm(join(out, "main_js"), { recursive: true, force: true });
  await rm(workspace, { recursive: true });

  const constraints = [...log.matchAll(/^(?:non-)?linear constraints: (\d+)/gm)].reduce(
    (total, [, count]) => total + Number(count),
    0,
  );
  const r1csHash = sha256(await readFile(join(out, "main.r1cs")));
  await writeFile(join(out, "compiler.log"), log);
  await writeFile(join(out, "summary.json"), JSON.stringify({ r1csHash, constraints }));
}

export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}
