// Deletes each check of the circuits in turn, and expects a test to fail.
// An argument is a regular expression that picks checks by what is printed for them: "file:line check".
import { spawnSync } from "node:child_process";
import { globSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { copyCheckout, lineOf, report } from "./workspace.js";

/**
 * A statement that defines no signal, so that all it does is refuse witnesses: an `===`,
 * or a template that is called for no output. It starts its line, or follows a `for`, an `if` or an `else`.
 */
const CHECK =
  /(?<=^ *(?:(?:for|if) \(.*\) |else )?)(?!for |if |else )(?:[\w(][^;\n]* === |(?:_ <== )?[A-Z]\w*\([^;\n]*\)\()[^;]*;/gm;

/** A check is tested by the tests whose titles have "Template(" in them, or else by these. */
const TESTED_BY: Readonly<Record<string, string>> = {
  Answer: "Sheet\\(",
  FloatRound: "FloatMul\\(",
  Range: "Between\\(",
  Infer: "inputs are refused outside their ranges",
  InferByKappa: "inputs are refused outside their ranges",
  InferenceShard: "a sequence of inference shards (?:starts|ends|has no)",
  DeliveryShard: "a sequence of delivery shards starts",
};

interface Mutant {
  readonly file: string;
  readonly place: string;
  readonly source: string;
  readonly titles: RegExp;
}

/** A test, as mocha's json-stream reporter gives it. */
interface Test {
  readonly fullTitle: string;
  readonly file: string;
  readonly stack?: string;
}

const copy = copyCheckout();

function mutantsOf(file: string): Mutant[] {
  const source = readFileSync(join(copy, file), "utf8");
  return [...source.matchAll(CHECK)].map(({ 0: check, index }) => {
    const template = [...source.slice(0, index).matchAll(/^template (\w+)/gm)].at(-1)?.[1] ?? "";
    return {
      file,
      place: `${file}:${lineOf(source, index)} ${check.replace(/\s+/g, " ")}`,
      // A statement stays in its place, so that the mutant still compiles.
      source: `${source.slice(0, index)}assert(1);${source.slice(index + check.length)}`,
      titles: new RegExp(TESTED_BY[template] ?? `\\b${template}\\(`),
    };
  });
}

/** Runs the tests with such a title, up to the first that fails. */
function runTests(
  titles: string,
  files: readonly string[],
  env = process.env,
): { passes: Test[]; failure: Test | undefined } {
  // The plain JSON reporter cannot print a failure that holds a bigint.
  const args = ["--bail", "--grep", titles, "--reporter", "json-stream", ...files];
  const { stdout, stderr, error } = spawnSync("mocha", args, { cwd: copy, env, encoding: "utf8" });
  if (error || !stdout.includes('["end",')) throw new Error(`mocha did not finish: ${error ?? stderr}`);
  const events = (name: string): Test[] =>
    stdout
      .split("\n")
      .filter((line) => line.startsWith(`["${name}",`))
      .map((line) => JSON.parse(line)[1]);
  return { passes: events("pass"), failure: events("fail")[0] };
}

/** Only a failed expectation kills. A mutant that does not compile, or a test that crashes, shows nothing. */
function isKilled({ file, place, source, titles }: Mutant, passing: readonly Test[]): boolean {
  const files = new Set(passing.filter(({ fullTitle }) => titles.test(fullTitle)).map((test) => test.file));
  if (files.size === 0) return false;
  const original = readFileSync(join(copy, file));
  writeFileSync(join(copy, file), source);
  // Compiled mutants are thrown away with the copy.
  const env = { ...process.env, ZKTI_CACHE_DIR: join(copy, "mutants") };
  const { failure } = runTests(titles.source, [...files], env);
  writeFileSync(join(copy, file), original);
  if (!failure) return false;
  const { fullTitle, stack = "" } = failure;
  if (stack.startsWith("AssertionError") && !stack.includes("could not compile")) return true;
  throw new Error(`No verdict on ${place}\n"${fullTitle}" did not finish: ${stack}`);
}

const only = new RegExp(process.argv[2] ?? "");
const mutants = globSync("circuits/**/*.circom", { cwd: copy })
  .sort()
  .flatMap(mutantsOf)
  .filter(({ place }) => only.test(place));
if (mutants.length === 0) throw new Error(`No check matches ${only}. Try a file's name, such as "median".`);

const baseline = runTests(
  [...new Set(mutants.map(({ titles }) => titles.source))].join("|"),
  globSync("test/circuits/**/*.test.ts", { cwd: copy }).sort(),
);
if (baseline.failure)
  throw new Error(`"${baseline.failure.fullTitle}" fails with no mutation: ${baseline.failure.stack}`);

let killed = 0;
for (const mutant of mutants) {
  const verdict = isKilled(mutant, baseline.passes);
  report(mutant.place, verdict);
  killed += Number(verdict);
}
console.log(`${killed} of ${mutants.length} mutants killed.`);
