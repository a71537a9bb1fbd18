// Runs the tests: all of them, those in the named folders of test/, or the quick ones. Other words go to mocha.
import { spawn } from "node:child_process";
import { once } from "node:events";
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

async function runMocha(group: readonly string[]): Promise<void> {
  if (group.length === 0) return;
  const files = group.flatMap((pattern) => globSync(`test/${pattern}.test.ts`).sort());
  const usual = [...(process.env.CI ? ["--forbid-only"] : []), ...(process.stdout.isTTY ? ["--color"] : [])];
  await run("mocha", "--parallel", "--jobs", "2", ...usual, ...flags, ...files);
}

// Hardhat's matchers change chai for the whole process, so that closeTo refuses fractions. So contracts run apart.
const isContracts = (pattern: string): boolean => pattern.startsWith("contracts/");
await runMocha(patterns.filter((pattern) => !isContracts(pattern)));
if (chosen.includes("contracts")) await run("hardhat", "test", "solidity");
await runMocha(patterns.filter(isContracts));

// Said again, since later tests that pass would bury them.
for (const failure of failures) console.log(`\n${failure}`);
process.exitCode = failures.length > 0 ? 1 : 0;
