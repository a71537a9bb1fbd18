// Lists what pins each hint, and runs `circom --inspect` and circomspect. A warning fails the run unless it is settled below.
import { spawnSync } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { compileCircuit } from "../oracle-node/compiling/compile.js";

/** Every `<--`, by file and signal, with what pins it. */
const HINTS: Readonly<Record<string, string>> = {
  "gadgets/arithmetic quotient": "its range, and the remainder's two",
  "gadgets/arithmetic root": "its range, and the excess's two",
  "gadgets/elect index": "OneHot, the ranges of the margins, and no lower class being level",
  "gadgets/elect leads": "the packed word, with each lead bounded by Winner",
  "gadgets/lanes dots": "the packed word, with each lane in range",
  "gadgets/log2 shift": "PowerOfTwo's range, and the leading bit",
  "gadgets/median median": "the weight below it and up to it",
  "gadgets/select matches": "the product with the code's distance, and the sum",
  "gadgets/select isBelow": "the product with its neighbour, and the sum",
  "gadgets/sheet codes": "the packed words, with each code bounded by Answer",
  "float/float shift": "PowerOfTwo's range, and the leading bit",
  "float/float carry": "boolean, and the significand's range",
  "float/float quotient": "its range, and the remainder's two",
  "float/float swap": "boolean, no zero on top, and the gap's range",
  "float/float near": "boolean, and the ranges of the gap and the shift",
};

const SETTLED: readonly (readonly [warning: RegExp, reason: string])[] = [
  [/signal assignment operator `<--`/, "Each is in HINTS."],
  [/`Num2Bits`.*aliasing.*bits\.circom/, "Bits asserts at most 253 bits."],
  [/`out` defined by the template `Bits` is not constrained in `Range`/, "Range wants only the check."],
  [
    /signal `tolerance(Bps)?` is not constrained.*infer\.circom/,
    "Under kappa, one constraint holds it to 0.",
  ],
  [
    /In template "EscalarMulAny\(251\)".*\.dbl/,
    "circomlib's last segment has no next one to hand its doubling to.",
  ],
];

/** Between them, these reach every template. */
const CIRCUITS: readonly (readonly [file: string, template: string, ...parameters: number[]])[] = [
  ["inference", "Inference", 0, 3, 2, 2, 0, 1],
  ["inference", "Inference", 1, 3, 2, 0, 32, 2],
  ["inference", "Inference", 2, 3, 2, 3, 0, 2],
  ["inference", "Inference", 3, 3, 2, 2, 0, 2],
  ["inference-shard", "InferenceShard", 4, 126, 2, 3, 0, 2],
  ["inference", "Inference", 5, 3, 2, 2, 0, 2],
  ["inference", "Inference", 65, 3, 2, 3, 0, 2],
  ["inference-shard", "InferenceShard", 101, 126, 2, 2, 0, 2],
  ["delivery", "Delivery", 3, 2, 0],
  ["delivery-shard", "DeliveryShard", 2, 0, 96],
  ["float/zencrowd", "FloatZenCrowd", 2, 2, 2, 23],
  ["float/float", "FloatCheck", 23],
];

const files = globSync("circuits/**/*.circom");
const hints = files.flatMap((file) =>
  [...readFileSync(file, "utf8").matchAll(/(\w+)(?:\[[^<]*\])? <--/g)].map(
    ([, name]) => `${file.slice("circuits/".length, -".circom".length)} ${name}`,
  ),
);
const problems = [
  ...hints.filter((hint) => !(hint in HINTS)).map((hint) => `Say in HINTS what pins ${hint}.`),
  ...Object.keys(HINTS)
    .filter((hint) => !hints.includes(hint))
    .map((hint) => `HINTS lists ${hint}, which is gone.`),
];

for (const [hint, pin] of Object.entries(HINTS)) console.log(`${hint} is pinned by: ${pin}`);

const analysis = spawnSync("circomspect", ["--library", "node_modules", ...files], { encoding: "utf8" });
if (!analysis.stdout?.includes("analyzing template"))
  throw new Error('circomspect did not run. Install it with "cargo install circomspect".');
const warnings = [...`${analysis.stdout}${analysis.stderr}`.matchAll(/^(?:warning|error).*\n.*/gm)].map(
  ([text]) => text.replace(/\s+/g, " "),
);

for (const [file, template, ...parameters] of CIRCUITS) {
  const { directory } = await compileCircuit({ file: `circuits/${file}.circom`, template, parameters }, [
    "--O1",
    "--inspect",
  ]);
  warnings.push(...(readFileSync(`${directory}/compiler.log`, "utf8").match(/^warning.*/gm) ?? []));
}

problems.push(...warnings.filter((warning) => !SETTLED.some(([pattern]) => pattern.test(warning))));
console.log([...new Set(problems), `${warnings.length} warnings, ${problems.length} problems.`].join("\n"));
process.exitCode = problems.length > 0 ? 1 : 0;
