// Switches off each guard in turn, and expects the contract tests to fail. All mutants are compiled at once,
// each behind a number, and a mutant is chosen by patching one constant in the bytecode.
// A first argument picks guards by their place and text, and a second picks the test files.
import { globSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { copyCheckout, lineOf, report, succeeds } from "./workspace.js";

const MARKER = "c0ffee".repeat(10);
const SWITCH = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
error ReentrancyGuardReentrantCall();
// The calldata there is always 0, but the optimiser cannot know that.
function isOn(uint256 guard) pure returns (bool on) {
    assembly ("memory-safe") { on := iszero(eq(mod(add(0x${MARKER}0000, calldataload(0xffffffff)), 65536), guard)) }
}
abstract contract Switchable {
    modifier unlocked(uint256 guard) {
        uint256 held;
        assembly ("memory-safe") { held := tload(0) }
        if (isOn(guard) && held == 1) revert ReentrancyGuardReentrantCall();
        _;
    }
    modifier lock(uint256 guard) {
        bool on = isOn(guard);
        uint256 held;
        assembly ("memory-safe") { held := tload(0) }
        if (on && held == 1) revert ReentrancyGuardReentrantCall();
        if (on) assembly ("memory-safe") { tstore(0, 1) }
        _;
        if (on) assembly ("memory-safe") { tstore(0, 0) }
    }
}
`;

/** Each kind of guard, and how it looks behind a switch. */
const GUARDS: readonly [RegExp, (guard: string, n: number) => string][] = [
  [/\brevert [\w.]+\([^;]*;/g, (guard, n) => `{ if (isOn(${n})) ${guard} }`],
  [
    /(?<=^\s+)(?:Limits\.)?(?:_?check\w*|Statements\.verify)\([^;]*;/gm,
    (guard, n) => `if (isOn(${n})) ${guard}`,
  ],
  [/\bnonReentrantView\b/g, (_, n) => `unlocked(${n})`],
  [/\bnonReentrant\b/g, (_, n) => `lock(${n})`],
  [
    /\bonlyOwner\b([^{]*)\{/g,
    (guard, n) => `${guard.replace("onlyOwner", "")} if (isOn(${n})) _checkOwner();`,
  ],
];

const [only = /./, onlyTests = /./] = process.argv.slice(2).map((pattern) => new RegExp(pattern));
const copy = copyCheckout();
const places: string[] = [];
for (const file of globSync("contracts/**/*.sol", { cwd: copy })
  .filter((path) => !/interfaces|testing\/Mock/.test(path))
  .sort()) {
  let source = readFileSync(join(copy, file), "utf8");
  for (const [pattern, rewrite] of GUARDS) {
    const text = source;
    source = text.replace(pattern, (guard: string, ...rest: unknown[]) => {
      const line = lineOf(text, rest.find((item) => typeof item === "number") ?? 0);
      return rewrite(guard, places.push(`${file}:${line} ${guard.replace(/\s+/g, " ")}`));
    });
  }
  const switchPath = file.split("/").length > 2 ? "../Switch.sol" : "./Switch.sol";
  const imported = source.replace(/^pragma .*;/m, `$& import {isOn, Switchable} from "${switchPath}";`);
  writeFileSync(join(copy, file), imported.replace(/, ReentrancyGuardTransient/, ", Switchable"));
}
writeFileSync(join(copy, "contracts/Switch.sol"), SWITCH);
const config = join(copy, "hardhat.config.ts");
const roomy =
  'networks: { default: { type: "edr-simulated", allowUnlimitedContractSize: true } }, solidity: {';
writeFileSync(config, readFileSync(config, "utf8").replace("solidity: {", roomy));
if (!(await succeeds(copy, "hardhat", "build"))) throw new Error("The switchable contracts do not compile.");

const artifacts = globSync("artifacts/{contracts,test}/**/*.json", { cwd: copy }).map(
  (file) => [join(copy, file), readFileSync(join(copy, file), "utf8")] as const,
);
// The switches cost gas and have no NatSpec, so those two suites would fail with every guard on.
const tests = globSync("test/contracts/*.test.ts", { cwd: copy })
  .filter((file) => !/gas|natspec/.test(file) && onlyTests.test(file))
  .sort();

/** The suites that name the guard's error go first, since they are the likeliest to fail. */
async function passesWithout(guard: number, place = ""): Promise<boolean> {
  for (const [path, json] of artifacts)
    writeFileSync(path, json.replaceAll(`${MARKER}0000`, MARKER + guard.toString(16).padStart(4, "0")));
  const clue =
    /revert (?:\w+\.)?(\w+)|"([\w.]+)"/.exec(place)?.slice(1).find(Boolean) ??
    (/nonReentrant/.test(place) ? "Reentrancy" : "OutOfRange");
  const rank = (file: string): number =>
    Number(!readFileSync(join(copy, file), "utf8").includes(clue)) * 2 + Number(/proofs|shards/.test(file));
  return succeeds(copy, "mocha", "--bail", ...tests.toSorted((a, b) => rank(a) - rank(b)));
}

if (!(await passesWithout(0))) throw new Error("The tests fail with every guard on.");
for (const [i, place] of places.entries())
  if (only.test(place)) report(place, !(await passesWithout(i + 1, place)));
