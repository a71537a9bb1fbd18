// Runs the tests: all of them, or those in the named folders of test/.
import { spawnSync } from "node:child_process";
import { globSync } from "node:fs";

const FOLDERS = ["end-to-end", "circuits", "contracts", "oracle-node"];

const [chosen = [], flags = []] = [false, true].map((isFlag) =>
  process.argv.slice(2).filter((word) => FOLDERS.includes(word) !== isFlag),
);
const folders = chosen.length > 0 ? chosen : FOLDERS;

function passes(command: string, ...args: string[]): boolean {
  return spawnSync(command, args, { stdio: "inherit", shell: process.platform === "win32" }).status === 0;
}

function mochaPasses(group: readonly string[]): boolean {
  if (group.length === 0) return true;
  // A test that lacks a tool or the shared data skips by name. In CI nothing may be lacking.
  const strictness = process.env.CI ? ["--forbid-pending", "--forbid-only"] : [];
  const files = group.flatMap((folder) => globSync(`test/${folder}/**/*.test.ts`).sort());
  return passes("mocha", "--parallel", "--jobs", "2", ...strictness, ...flags, ...files);
}

// Hardhat's matchers change chai for the whole process, so that closeTo refuses fractions. So contracts run apart.
const results = [
  mochaPasses(folders.filter((folder) => folder !== "contracts")),
  !folders.includes("contracts") || (passes("hardhat", "test", "solidity") && mochaPasses(["contracts"])),
];
process.exitCode = results.every(Boolean) ? 0 : 1;
