import { createHash } from "node:crypto";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { cached } from "./cache.js";
import { COMPILER_VERSION, runCircom } from "./circom.js";
import { type CircuitSpec, collectSources, MAIN_FILE } from "./sources.js";
import { TUNING, tuneGenerator } from "./tune-generator.js";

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

export type ConstraintFile = Pick<CompiledCircuit, "r1csPath" | "r1csHash">;

/** Runs once the constraints are written, while the compiler goes on to the witness generator. */
type Meanwhile = (file: ConstraintFile, compilerEnd: Promise<unknown>) => Promise<unknown>;

/** Compiles on first use, then serves the cache entry named by the sources, the shape and the flags. */
export async function compileCircuit(
  spec: CircuitSpec,
  flags: readonly string[] = ["--O2", "--wasm"],
  meanwhile?: Meanwhile,
): Promise<CompiledCircuit> {
  const sources = await collectSources(spec);
  const key = sha256(JSON.stringify([COMPILER_VERSION, flags, [...sources]]));
  const directory = await cached("circuits", key, (draft) => runCompiler(sources, flags, draft, meanwhile));
  const summary: Pick<CompiledCircuit, "r1csHash" | "constraints"> = JSON.parse(
    await readFile(join(directory, "summary.json"), "utf8"),
  );
  const tune = async (draft: string): Promise<void> =>
    writeFile(join(draft, "main.wasm"), tuneGenerator(await readFile(join(directory, "main.wasm"))));
  const generator = flags.includes("--wasm")
    ? await cached("generators", `${key}-${TUNING}`, tune)
    : directory;
  return {
    ...summary,
    spec,
    directory,
    r1csPath: join(directory, "main.r1cs"),
    wasmPath: join(generator, "main.wasm"),
  };
}

async function runCompiler(
  sources: Map<string, string>,
  flags: readonly string[],
  out: string,
  meanwhile?: Meanwhile,
): Promise<void> {
  // The wasm compiler cannot follow links or reach far outside its working folder, so it gets copies.
  const workspace = join(out, "sources");
  for (const [path, text] of sources) {
    await mkdir(dirname(join(workspace, path)), { recursive: true });
    await writeFile(join(workspace, path), text);
  }
  const r1csPath = join(out, "main.r1cs");
  const constraintFile = async (): Promise<ConstraintFile> => ({
    r1csPath,
    r1csHash: sha256(await readFile(r1csPath)),
  });
  let beside: Promise<unknown> | undefined;
  const compiling: Promise<string> = runCircom(
    [MAIN_FILE, "--r1cs", ...flags, "-l", "../sources", "-o", ".."],
    workspace,
    (output) => {
      // Whoever needs its result asks again, and then hears of a failure.
      if (meanwhile && output.includes("main.r1cs"))
        beside ??= constraintFile()
          .then((file) => meanwhile(file, compiling))
          .catch(() => undefined);
    },
  );
  const log = await compiling.finally(() => beside);
  if (flags.includes("--wasm")) await rename(join(out, "main_js", "main.wasm"), join(out, "main.wasm"));
  await rm(join(out, "main_js"), { recursive: true, force: true });
  await rm(workspace, { recursive: true });

  const constraints = [...log.matchAll(/^(?:non-)?linear constraints: (\d+)/gm)].reduce(
    (total, [, count]) => total + Number(count),
    0,
  );
  const { r1csHash } = await constraintFile();
  await writeFile(join(out, "compiler.log"), log);
  await writeFile(join(out, "summary.json"), JSON.stringify({ r1csHash, constraints }));
}

export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}
