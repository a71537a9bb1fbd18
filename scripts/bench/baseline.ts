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

/** Prints a row for each figure, with the medians of its runs. */
function comparing(title: string): (name: string, run: (side: Side) => Promise<Figures>) => Promise<void> {
  const row = startTable(title, ["case", "figure", "baseline", "today", "baseline / today"]);
  return async (name, run) => {
    const runs: Record<Side, Figures[]> = { baseline: [], today: [] };
    for (let i = 0; i < RUNS; i++)
      for (const side of ["baseline", "today"] as const) runs[side].push(await run(side));
    for (const figure of Object.keys(at(runs.today, 0))) {
      const of = (side: Side): number => median(runs[side].map((figures) => figures[figure] ?? Number.NaN));
      row(name, figure, secs(of("baseline")), secs(of("today")), (of("baseline") / of("today")).toFixed(2));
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
  const compare = comparing("100 × 30 with 5 iterations, once it is set up");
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
    for (const [name, ZKTI_PORTABLE] of [
      [algorithm, ""],
      [`${algorithm}, no assembly`, "1"],
    ] as const) {
      await compare(`${name}, key loaded`, async (side) => {
        const { output } = await measure<Trial>([...process.execArgv, TRIAL, "native", ...sides[side]], 0, {
          ZKTI_PORTABLE,
        });
        return {
          "witness s": output.witnessSeconds,
          "both s": output.witnessSeconds + output.provingSeconds,
        };
      });
      await compare(`${name}, zkti prove`, (side) =>
        prove(side, crowdFile(100, 30), algorithm, { ZKTI_PORTABLE }),
      );
    }
  }
}

export async function cold(): Promise<void> {
  const compare = comparing("zkti prove on 100 × 30 with 5 iterations, from an empty cache");
  const cache = scratchPath("cache");
  for (const algorithm of ALGORITHMS) {
    for (const [name, ZKTI_NATIVE] of [
      ["native", ""],
      ["with no Rust", join(cache, "none")],
    ] as const) {
      await compare(`${algorithm}, ${name}`, (side) => {
        rmSync(cache, { recursive: true, force: true });
        return prove(side, crowdFile(100, 30), algorithm, { ZKTI_NATIVE, ZKTI_CACHE_DIR: cache });
      });
    }
  }
}

export async function reading(): Promise<void> {
  const file = crowdFile(20_000, 50);
  await comparing("zkti infer")("a million answers", async (side) => {
    const { seconds, peakMb } = await measure([command(side), "infer", file, "--json"]);
    return { "command s": seconds, "peak MB": peakMb };
  });
}
