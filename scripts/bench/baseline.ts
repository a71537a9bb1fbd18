// Today against another version, in turns within one run. ZKTI_BASELINE is its built checkout, with the native build.
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { at } from "../../oracle-node/common/arrays.js";
import { toJson } from "../../oracle-node/common/json.js";
import type { Report } from "../../oracle-node/files/report.js";
import { withDevelopmentKey } from "../../oracle-node/keys/keyring.js";
import { binary, inputFor, TRIAL } from "./circuits.js";
import { crowdFile, measure, scratchPath, secs, startTable, ZKTI } from "./tools.js";
import type { Trial } from "./trial.js";

const RUNS = 5;
const ALGORITHMS = ["crh", "zencrowd"] as const;

type Side = "baseline" | "today";
type Figures = Record<string, number>;

function baseline(path: string): string {
  if (!process.env.ZKTI_BASELINE)
    throw new Error("Set ZKTI_BASELINE to a built checkout of the version to compare with.");
  return resolve(process.env.ZKTI_BASELINE, path);
}

const command = (side: Side): string => (side === "today" ? ZKTI : baseline("dist/cli/main.js"));
const median = (values: readonly number[]): number =>
  at(
    values.toSorted((a, b) => a - b),
    values.length >> 1,
  );

type Run = (side: Side, env: NodeJS.ProcessEnv) => Promise<Figures>;

/** Prints a row for each figure, with the medians of its runs. Today also runs under each variant's environment. */
function comparing(
  title: string,
  variants: Record<string, NodeJS.ProcessEnv> = {},
): (name: string, run: Run) => Promise<void> {
  const row = startTable(title, ["case", "figure", "baseline", "today", "baseline / today"]);
  const cases = [["", {}] as const, ...Object.entries(variants)];
  return async (name, run) => {
    const [before, after] = [[] as Figures[], cases.map((): Figures[] => [])];
    for (let i = 0; i < RUNS; i++) {
      before.push(await run("baseline", {}));
      for (const [k, [, env]] of cases.entries()) at(after, k).push(await run("today", env));
    }
    for (const [k, [variant]] of cases.entries()) {
      for (const figure of Object.keys(at(before, 0))) {
        const of = (runs: Figures[]): number => median(runs.map((figures) => figures[figure] ?? Number.NaN));
        const [old, now] = [of(before), of(at(after, k))];
        row(`${name}${variant && `, ${variant}`}`, figure, secs(old), secs(now), (old / now).toFixed(2));
      }
    }
  };
}

async function prove(side: Side, file: string, algorithm: string, env: NodeJS.ProcessEnv): Promise<Figures> {
  const args = [
    command(side),
    "prove",
    file,
    "--algorithm",
    algorithm,
    "--out",
    scratchPath("out"),
    "--force",
    "--json",
  ];
  const { output, seconds, peakMb } = await measure<Required<Report>>(args, 0, env);
  return { "proof s": output.proof.seconds, "command s": seconds, "peak MB": peakMb };
}

export async function warm(): Promise<void> {
  const compare = comparing("100 × 30 with 5 iterations, once it is set up", {
    "no IFMA": { ZKTI_NATIVE_WITHOUT: "ifma" },
    "no IFMA or ADX": { ZKTI_NATIVE_WITHOUT: "ifma,adx" },
  });
  for (const algorithm of ALGORITHMS) {
    const shape = binary(algorithm, 100, 30, 5);
    const [{ circuit, key }, input] = [await withDevelopmentKey("inference", shape), inputFor(shape)];
    const untuned = { ...circuit, wasmPath: join(circuit.directory, "main.wasm") };
    const sides = {
      baseline: [
        scratchPath("baseline.json", toJson({ circuit: untuned, key, input })),
        pathToFileURL(baseline("dist/proving/choose.js")).href,
      ],
      today: [scratchPath("today.json", toJson({ circuit, key, input }))],
    };
    await compare(`${algorithm}, key loaded`, async (side, env) => {
      const { output } = await measure<Trial>([...process.execArgv, TRIAL, "native", ...sides[side]], 0, env);
      return { "witness s": output.witnessSeconds, "both s": output.witnessSeconds + output.provingSeconds };
    });
    await compare(`${algorithm}, zkti prove`, (side, env) => prove(side, crowdFile(100, 30), algorithm, env));
  }
}

export async function cold(hasRust: boolean): Promise<void> {
  const cache = scratchPath("cache");
  const env = { ZKTI_CACHE_DIR: cache, ZKTI_NATIVE: hasRust ? "" : join(cache, "none") };
  const compare = comparing(
    `zkti prove on 100 × 30 with 5 iterations, from an empty cache${hasRust ? "" : " and with no Rust"}`,
  );
  for (const algorithm of ALGORITHMS) {
    await compare(algorithm, (side) => {
      rmSync(cache, { recursive: true, force: true });
      return prove(side, crowdFile(100, 30), algorithm, env);
    });
  }
}

export async function reading(): Promise<void> {
  const file = crowdFile(20_000, 50);
  await comparing("zkti infer")("a million answers", async (side) => {
    const { seconds, peakMb } = await measure([command(side), "infer", file, "--json"]);
    return { "command s": seconds, "peak MB": peakMb };
  });
}
