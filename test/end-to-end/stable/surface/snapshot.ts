// surface.txt lists what is promised, a line for each thing. Lines are only ever added to it.
import { readFileSync, writeFileSync } from "node:fs";
import { expect } from "chai";

const PATH = new URL("../surface.txt", import.meta.url);

/** Each part of the snapshot is the lines that its pattern matches. */
export const PARTS = {
  "the library": /^(entry|export|member|event|type) /,
  "the contracts": /^(abi|solidity) /,
  "the configuration": /^config /,
  "the commands": /^(command|flag) /,
  "the HTTP API": /^(route|metric|json (aggregator|health|list|quote|view))\b/,
  "the circuits": /^(r1cs|template) /,
  "the JSON of the commands on files": /^json (demo|infer|prove|verify)\b/,
  "the JSON of the commands on a chain": /^json (backup|deploy|request|status|withdraw|tickers?)\b/,
  "the relayer's API": /^relayer /,
  "the JSON of a ceremony's commands": /^json keys /,
};

export const snapshot = () => readFileSync(PATH, "utf8").split("\n").filter(Boolean);

const without = (lines, others) => [...new Set(lines).difference(new Set(others))];

/** With UPDATE_SURFACE set, new lines are added. A line that is gone always fails. */
export function expectSnapshot(part, now) {
  const before = snapshot().filter((line) => PARTS[part].test(line));
  expect(without(before, now), "gone or changed").to.deep.equal([]);
  const added = without(now, before);
  if (!process.env.UPDATE_SURFACE)
    expect(added, "new: run this test with UPDATE_SURFACE=1 if it is meant to last").to.deep.equal([]);
  else if (added.length > 0)
    writeFileSync(PATH, `${[...new Set([...snapshot(), ...added])].sort().join("\n")}\n`);
}
