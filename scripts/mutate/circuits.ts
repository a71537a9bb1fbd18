// Deletes each `===` in turn, and expects the circuit tests to fail.
import { globSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { copyCheckout, lineOf, report, succeeds } from "./workspace.js";

const copy = copyCheckout();
const tests = ["gadgets/*.test.ts", "float/float.test.ts", "shards.test.ts"].map(
  (pattern) => `test/circuits/${pattern}`,
);

for (const file of globSync("circuits/**/*.circom", { cwd: copy }).sort()) {
  const source = readFileSync(join(copy, file), "utf8");
  for (const { 0: constraint, index } of source.matchAll(
    /(?<=^\s*(?:for \(.*\+\+\) )?)(?!for |\s).* === .*;/gm,
  )) {
    const template = [...source.slice(0, index).matchAll(/^template (\w+)/gm)].at(-1)?.[1];
    // The tests that are named after the template are a part of the suite, and the quickest to fail.
    const wanted = `${{ Answer: "Sheet", FloatRound: "FloatMul" }[template ?? ""] ?? template}\\(`;
    const passes = (): Promise<boolean> => succeeds(copy, "mocha", "--bail", "--grep", wanted, ...tests);
    if (!(await passes())) throw new Error(`The tests of ${template} fail with no mutation.`);
    // A statement stays in its place, so that the mutant still compiles.
    writeFileSync(
      join(copy, file),
      `${source.slice(0, index)}assert(1);${source.slice(index + constraint.length)}`,
    );
    report(`${file}:${lineOf(source, index)} ${constraint}`, !(await passes()));
    writeFileSync(join(copy, file), source);
  }
}
