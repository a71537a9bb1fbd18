// Runs all tests but the slow ones, or those that are named: folders of test/, "quick" or "slow". Other words go to mocha.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { globSync } from "node:fs";
import { basename, dirname } from "node:path";

const FOLDERS = ["end-to-end", "circuits", "contracts", "oracle-node", "faults"];

/** Something of every layer, from the files that start no service and use only small circuits. */
const QUICK = [
  "circuits/{delivery,gadgets/arithmetic,gadgets/hashing}",
  "contracts/{commit,objection,pay,request}",
  "oracle-node/{inference,protocol,services,storage,worker}/*",
];

/** The files that set up large circuits or run whole networks of nodes. The longest go first, so both jobs end together. */
const SLOW = [
  "end-to-end/demo",
  "end-to-end/stable/surface",
  "circuits/size",
  "end-to-end/{deploy,dev,geth,operator,queue,services,simulation,ticker-*}",
  "end-to-end/{gold,people}/*",
  "contracts/gas",
];

const filesOf = (patterns: readonly string[]): string[] =>
  patterns.flatMap((pattern) => globSync(`test/${pattern}.test.ts`).sort());

const SELECTIONS: ReadonlyMap<string, readonly string[]> = new Map([
  ...FOLDERS.map((folder): [string, string[]] => [folder, filesOf([`${folder}/**/*`])]),
  ["quick", filesOf(QUICK)],
  ["slow", filesOf(SLOW)],
]);
const select = (names: readonly string[]): Set<string> =>
  new Set(names.flatMap((name) => SELECTIONS.get(name) ?? []));

const words = process.argv.slice(2);
const flags = words.filter((word) => !SELECTIONS.has(word));
const named = words.filter((word) => SELECTIONS.has(word));
const slow = select(["slow"]);
const chosen = named.length > 0 ? [...select(named)] : [...select(FOLDERS)].filter((file) => !slow.has(file));

const TAIL_CHARACTERS = 2 ** 20;
const failures: string[] = [];

/** Passes a command's output on, and keeps what it says of its failures. */
async function run(command: string, ...args: string[]): Promise<void> {
  const child = spawn(command, args, {
    stdio: ["inherit", "pipe", "inherit"],
    shell: process.platform === "win32",
  });
  let tail = "";
  child.stdout.setEncoding("utf8").on("data", (text: string) => {
    process.stdout.write(text);
    tail = (tail + text).slice(-TAIL_CHARACTERS);
  });
  const [code, signal] = await once(child, "close");
  if (code !== 0)
    failures.push(
      `${command} ended with ${code ?? signal}:\n${/\d+ failing[\s\S]*/.exec(tail)?.[0] ?? tail.slice(-2000)}`,
    );
}

async function runMocha(files: readonly string[]): Promise<void> {
  if (files.length === 0) return;
  const usual = [...(process.env.CI ? ["--forbid-only"] : []), ...(process.stdout.isTTY ? ["--color"] : [])];
  await run("mocha", "--parallel", "--jobs", "2", ...usual, ...flags, ...files);
}

// Hardhat's matchers change chai for the whole process, so that closeTo refuses fractions. So contracts run apart.
const isContracts = (file: string): boolean => basename(dirname(file)) === "contracts";
await runMocha(chosen.filter((file) => !isContracts(file)));
if (named.length === 0 || named.includes("contracts")) await run("hardhat", "test", "solidity");
await runMocha(chosen.filter(isContracts));

// Said again, since later tests that pass would bury them.
for (const failure of failures) console.log(`\n${failure}`);
process.exitCode = failures.length > 0 ? 1 : 0;
