import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** A throwaway copy of the checkout, so that a mutant can never be left in the real one. */
export function copyCheckout(): string {
  const copy = mkdtempSync(join(tmpdir(), "zkti-mutant-"));
  process.on("exit", () => rmSync(copy, { recursive: true, force: true }));
  cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !["node_modules", ".git", "target"].includes(basename(path)),
  });
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  return copy;
}

export async function succeeds(cwd: string, command: string, ...args: string[]): Promise<boolean> {
  const [code] = await once(
    spawn(command, args, { cwd, stdio: process.env.VERBOSE ? "inherit" : "ignore" }),
    "close",
  );
  return code === 0;
}

export const lineOf = (text: string, offset: number): number => text.slice(0, offset).split("\n").length;

/** Prints each verdict. The process fails if any mutant survives. */
export function report(place: string, killed: boolean): void {
  console.log(`${killed ? "killed  " : "SURVIVED"} ${place}`);
  if (!killed) process.exitCode = 1;
}
