// The paper's Table 2, its Table 3 and its sweep, with the float baseline.
import { fileURLToPath } from "node:url";
import { at } from "../../oracle-node/common/arrays.js";
import { timed } from "../../oracle-node/common/async.js";
import { toJson } from "../../oracle-node/common/json.js";
import { circuitSpec } from "../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../oracle-node/compiling/compile.js";
import type { CircuitSpec } from "../../oracle-node/compiling/sources.js";
import type { Report } from "../../oracle-node/files/report.js";
import type { Algorithm } from "../../oracle-node/inference/algorithms.js";
import { developmentKey } from "../../oracle-node/keys/development-key.js";
import { hasNative } from "../../oracle-node/native/binary.js";
import { aggregate } from "../../oracle-node/protocol/aggregation.js";
import type { CircuitInput } from "../../oracle-node/protocol/assignment.js";
import { randomSecret } from "../../oracle-node/protocol/field.js";
import type { Shape } from "../../oracle-node/protocol/shape.js";
import { encodeSheet, toSheet } from "../../oracle-node/protocol/sheet.js";
import { crowd, crowdFile, measure, scratchPath, secs, startTable, whole, ZKTI } from "./tools.js";
import type { BackEnd, Trial } from "./trial.js";

export const TRIAL = fileURLToPath(new URL("./trial.ts", import.meta.url));
const BACK_ENDS: readonly BackEnd[] = hasNative() ? ["snarkjs", "native", "spartan"] : ["snarkjs"];
const COLUMNS = [
  "constraints",
  "set-up s",
  "back end",
  "first s",
  "witness s",
  "proof s",
  "verify s",
  "bytes",
  "peak MB",
];

/** One iteration at 3,000 answers, on a Xeon 8269CY: constraints, and seconds for Groth16 and for Spartan. */
const PAPER = {
  mv: [570_000, 3.98, 2],
  crh: [1_760_000, 44.9, 24],
  zencrowd: [2_210_000, 68.3, 32],
} as const;

export const binary = (algorithm: Algorithm, tasks: number, workers: number, iterations: number): Shape => ({
  algorithm,
  tasks,
  workers,
  iterations,
  classes: 2,
  valueBits: 0,
});

export function inputFor(shape: Shape): CircuitInput {
  const seats = crowd(shape.tasks, shape.workers).map((answers) => ({
    prior: 8000,
    tag: randomSecret(),
    opening: { salt: randomSecret(), words: encodeSheet(shape, shape.tasks, toSheet(answers.map(BigInt))) },
  }));
  const rules = { taskCount: shape.tasks, minAnswers: 1, tolerance: 0n, toleranceBps: 0 };
  return at(aggregate(shape, { context: 1n, rules, resultKey: 0n, seats, seed: 0n }).shards, 0).input;
}

interface Row {
  readonly backEnd: BackEnd;
  readonly constraints: number;
  readonly seconds: number;
  readonly cells: readonly string[];
}

async function* trials(spec: CircuitSpec, input: CircuitInput, backEnds = BACK_ENDS): AsyncGenerator<Row> {
  const [keyed, setUp] = await timed(async () => {
    const circuit = await compileCircuit(spec);
    return { circuit, key: await developmentKey(circuit) };
  });
  const path = scratchPath("trial.json", toJson({ ...keyed, input }));
  const { constraints } = keyed.circuit;
  for (const backEnd of backEnds) {
    const { output: trial, peakMb } = await measure<Trial>([...process.execArgv, TRIAL, backEnd, path]);
    const times = [trial.firstSeconds, trial.witnessSeconds, trial.provingSeconds, trial.verifySeconds].map(
      secs,
    );
    const cells = [
      whole(constraints),
      setUp < 2 ? "cached" : whole(setUp),
      backEnd,
      ...times,
      whole(trial.proofBytes),
      whole(peakMb),
    ];
    yield { backEnd, constraints, cells, seconds: trial.witnessSeconds + trial.provingSeconds };
  }
}

const trialsOf = (shape: Shape, backEnds?: readonly BackEnd[]): AsyncGenerator<Row> =>
  trials(circuitSpec("inference", shape), inputFor(shape), backEnds);

export async function table2(): Promise<void> {
  for (const [tasks, workers] of [
    [100, 30],
    [30, 100],
  ] as const) {
    const row = startTable(`${tasks} tasks × ${workers} workers`, [
      "algorithm",
      "iterations",
      ...COLUMNS,
      "paper: constraints",
      "paper: s",
    ]);
    for (const algorithm of ["mv", "crh", "zencrowd"] as const) {
      for (const iterations of algorithm === "mv" || workers > tasks ? [1] : [1, 5]) {
        for await (const { backEnd, cells } of trialsOf(binary(algorithm, tasks, workers, iterations))) {
          const [constraints, groth16, spartan] = PAPER[algorithm];
          row(
            algorithm,
            iterations,
            ...cells,
            ...(iterations === 1
              ? [whole(constraints), backEnd === "spartan" ? spartan : groth16]
              : ["", ""]),
          );
        }
      }
    }
  }
}

export async function gas(): Promise<void> {
  const row = startTable("Gas, from the demo", [
    "tasks × workers",
    "request",
    "accept",
    "commit",
    "settle",
    "claim",
  ]);
  for (const [tasks, workers] of [
    [100, 30],
    [30, 100],
  ] as const) {
    const { output } = await measure<Report>([
      ZKTI,
      "demo",
      crowdFile(tasks, workers),
      "--iterations",
      1,
      "--json",
    ]);
    row(`${tasks} × ${workers}`, ...Object.values(output.gas ?? {}).map(whole));
  }
}

export async function table3(): Promise<void> {
  const row = startTable("Float gadgets, with the paper's count in brackets", [
    "w",
    "add",
    "multiply",
    "divide",
  ]);
  for (const [w, ...paper] of [
    [23, 131, 82, 82],
    [16, 110, 61, 61],
    [8, 86, 37, 37],
  ] as const) {
    const counts = ["FloatAdd", "FloatMul", "FloatDiv"].map(async (template, i) => {
      const circuit = await compileCircuit({
        file: "circuits/float/float.circom",
        template,
        parameters: [w],
        publicInputs: ["a", "b"],
      });
      return `${circuit.constraints} (${paper[i]})`;
    });
    row(w, ...(await Promise.all(counts)));
  }

  const baseline = startTable("One ZenCrowd iteration at 10 tasks × 30 workers", ["arithmetic", ...COLUMNS]);
  const shape = binary("zencrowd", 10, 30, 1);
  const { priors = [], tags = [], salts = [], words = [] } = inputFor(shape);
  const floats = {
    file: "circuits/float/zencrowd.circom",
    template: "FloatZenCrowd",
    parameters: [10, 30, 2, 23],
  };
  const prover = [BACK_ENDS[1] ?? "snarkjs"];
  for await (const { cells } of trials(floats, { priors, tags, salts, words }, prover))
    baseline("floats", ...cells);
  for await (const { cells } of trialsOf(shape, prover)) baseline("logarithms", ...cells);
}

export interface SweepPoint {
  readonly series: string;
  readonly answers: number;
  readonly seconds: number;
}

export async function sweep(): Promise<SweepPoint[]> {
  const row = startTable("One iteration with 20 workers, by answers", ["algorithm", "answers", ...COLUMNS]);
  const points: SweepPoint[] = [];
  for (const algorithm of ["crh", "zencrowd"] as const) {
    for (const answers of [100, 1000, 2000, 4000]) {
      for await (const { backEnd, seconds, cells } of trialsOf(
        binary(algorithm, answers / 20, 20, 1),
        hasNative() ? ["native", "spartan"] : BACK_ENDS,
      )) {
        row(algorithm, whole(answers), ...cells);
        points.push({
          series: `${algorithm}, ${backEnd === "spartan" ? "Spartan" : "Groth16"}`,
          answers,
          seconds,
        });
      }
    }
  }
  return points;
}
