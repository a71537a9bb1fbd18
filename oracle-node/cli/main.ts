#!/usr/bin/env node
// Imports nothing of ours at the top, so that an old Node reaches the message below.
import { existsSync, realpathSync } from "node:fs";
import { join, sep } from "node:path";

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 22 || (major === 22 && minor < 13)) {
  const quote = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  // Under an old Node, npm leaves out the binary of Hardhat's chain, so the project is installed once more.
  const script = realpathSync(process.argv[1] ?? "");
  const project = script.split(`${sep}node_modules${sep}`)[0] ?? "";
  const install = existsSync(join(project, "package.json"))
    ? `npm install --silent --ignore-scripts --prefix ${quote(project)} && `
    : "";
  const rerun = `${install}node ${[script, ...process.argv.slice(2)].map(quote).join(" ")}`;
  console.error(`zkti needs Node 22.13 or later, and this is ${process.versions.node}. Upgrade, or run:\n`);
  console.error(`  npx --yes --package node@24 --call ${quote(rerun)}`);
  process.exit(2);
}

const { run } = await import("./program.js");
await run(process.argv);
