// Runs the tests: all of them, those in the named folders of test/, or the quick ones. Other words go to mocha.
import { spawnSync } from "node:child_process";
import { globSync } from "node:fs";

const FOLDERS = ["end-to-end", "circuits", "contracts", "oracle-node", "faults"];

/** Something of every layer, from the files that start no service and use only small circuits. */
const QUICK = [
  "circuits/{delivery,gadgets/arithmetic,gadgets/hashing}",
  "contracts/{commit,objection,pay,request}",
  "oracle-node/{inference,protocol,services,storage,worker}/*",
];

const SELECTIONS: ReadonlyMap<string, readonly string[]> = new Map([
  ...FOLDERS.map((folder): [string, string[]] => [folder, [`${folder}/**/*`]]),
  ["quick", QUICK],
]);

const words = process.argv.slice(2);
const flags = words.filter((word) => !SELECTIONS.has(word));
const named = words.filter((word) => SELECTIONS.has(word));
const chosen = named.length > 0 ? named : FOLDERS;
const patterns = chosen.flatMap((name) => SELECTIONS.get(name) ?? []);

function passes(command: string, ...args: string[]): boolean {
  return spawnSync(command, args, { stdio: "inherit", shell: process.platform === "win32" }).status === 0;
}

function mochaPasses(group: readonly string[]): boolean {
  if (group.length === 0) return true;
  const files = group.flatMap((pattern) => globSync(`test/${pattern}.test.ts`).sort());
  return passes(
    "mocha",
    "--parallel",
    "--jobs",
    "2",
    ...(process.env.CI ? ["--forbid-only"] : []),
    ...flags,
    ...files,
  );
}

// Hardhat's matchers change chai for the whole process, so that closeTo refuses fractions. So contracts run apart.
const isContracts = (pattern: string): boolean => pattern.startsWith("contracts/");
const results = [
  mochaPasses(patterns.filter((pattern) => !isContracts(pattern))),
  !chosen.includes("contracts") || passes("hardhat", "test", "solidity"),
  mochaPasses(patterns.filter(isContracts)),
];
process.exitCode = results.every(Boolean) ? 0 : 1;
