// Large inputs: files, and requests in shards.
import { existsSync } from "node:fs";
import { planCircuit } from "../../oracle-node/compiling/size.js";
import type { Report } from "../../oracle-node/files/report.js";
import { withDevelopmentKey } from "../../oracle-node/keys/keyring.js";
import { DATA_DIR } from "../data.js";
import { crowdFile, measure, scratchPath, secs, startTable, whole, ZKTI } from "./tools.js";

function dataSet(name: string): string[] | undefined {
  if (existsSync(`${DATA_DIR}/${name}`))
    return [`${DATA_DIR}/${name}/answers.csv`, "--truth", `${DATA_DIR}/${name}/truth.csv`];
  console.error(
    `Skipping ${name}: set ZKTI_DATA_DIR to a folder with ${name}/answers.csv and ${name}/truth.csv.`,
  );
  return undefined;
}

export async function files(): Promise<void> {
  const row = startTable("zkti infer", ["file", "exit", "s", "peak MB"]);
  const cases = [
    ["100,000 answers", crowdFile(2000, 50), 0],
    ["1,000,000 answers", crowdFile(20_000, 50), 0],
    ["over 64 MiB", scratchPath("big.csv", "task,worker,label\n".repeat(4_000_000)), 2],
    ["63 MiB, over 2,000,000 rows", scratchPath("long.csv", "task,worker,label\n".repeat(3_650_000)), 2],
    ["63 MiB, over 8,000,000 cells", scratchPath("wide.csv", `${"1,".repeat(999)}1\n`.repeat(33_000)), 2],
  ] as const;
  for (const [name, path, expected] of cases) {
    const { code, seconds, peakMb } = await measure([ZKTI, "infer", path, "--json"], expected);
    row(name, code, secs(seconds), whole(peakMb));
  }
}

export async function duck(): Promise<void> {
  const set = dataSet("duck");
  if (!set) return;
  const row = startTable("zkti demo on duck, 108 tasks × 39 workers", [
    "algorithm",
    "right",
    "constraints",
    "snarkjs s",
    "peak MB, with set-up",
  ]);
  for (const algorithm of ["mv", "crh", "zencrowd", "dawid-skene"]) {
    const { output, peakMb } = await measure<Required<Report>>([
      ZKTI,
      "demo",
      ...set,
      "--algorithm",
      algorithm,
      "--prover",
      "snarkjs",
      "--json",
    ]);
    row(
      algorithm,
      "correct" in output.accuracy ? output.accuracy.correct : "",
      whole(output.proof.constraints),
      secs(output.proof.seconds),
      whole(peakMb),
    );
  }
}

/** The same keys serve every size. They are made first, so that no run pays for them. */
export async function growth(): Promise<void> {
  const shape = planCircuit({
    algorithm: "crh",
    tasks: 1000,
    workers: 30,
    classes: 2,
    valueBits: 0,
    iterations: 5,
  });
  await withDevelopmentKey("inference", shape);
  const row = startTable("zkti prove, CRH with 5 iterations", [
    "job",
    "shards",
    "proof s",
    "command s",
    "peak MB",
  ]);
  for (const tasks of [1000, 10_000, 33_334]) {
    const args = [ZKTI, "prove", crowdFile(tasks, 30), "--out", scratchPath(`out-${tasks}`), "--json"];
    const { output, seconds, peakMb } = await measure<Required<Report>>(args);
    row(
      `${whole(tasks)} × 30`,
      output.proof.shards,
      secs(output.proof.seconds),
      secs(seconds),
      whole(peakMb),
    );
  }
}

export async function shards(): Promise<void> {
  const row = startTable("CRH in shards, with 5 iterations", [
    "job",
    "shards",
    "constraints each",
    "proving s each",
    "whole command s",
    "peak MB",
    "right",
    "gas to settle",
  ]);
  const run = async (name: string, ...args: string[]): Promise<void> => {
    const { output, seconds, peakMb } = await measure<Required<Report>>([ZKTI, ...args, "--json"]);
    const { proof, accuracy, gas } = output;
    const right = accuracy && "correct" in accuracy ? `${accuracy.correct} of ${accuracy.gold}` : "";
    row(
      name,
      proof.shards,
      whole(proof.constraints / proof.shards),
      secs(proof.seconds / proof.shards),
      secs(seconds),
      whole(peakMb),
      right,
      gas?.settle ? whole(gas.settle) : "",
    );
  };

  await run("demo 1,000 × 30", "demo", crowdFile(1000, 30));

  const [sentiment, dog] = [dataSet("sentiment"), dataSet("dog")];
  if (sentiment) await run("demo sentiment, with set-up", "demo", ...sentiment);
  if (dog) {
    await run("prove dog, with set-up", "prove", ...dog, "--out", scratchPath("dog"));
    const { seconds, peakMb } = await measure([ZKTI, "verify", scratchPath("dog/bundle.json"), "--json"]);
    row("verify dog", "", "", "", secs(seconds), whole(peakMb), "", "");
  }
}
