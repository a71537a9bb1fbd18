#!/usr/bin/env node
// Imports nothing at the top, so that an old Node reaches the message below.

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 22 || (major === 22 && minor < 13)) {
  const quote = (word: string): string =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const command = ["npx", "--yes", "node@24", ...process.argv.slice(1)].map(quote).join(" ");
  console.error(
    `zkti needs Node 22.13 or later, and this is ${process.versions.node}. Upgrade, or run:\n\n  ${command}`,
  );
  process.exit(2);
}

const { run } = await import("./program.js");
await run(process.argv);
