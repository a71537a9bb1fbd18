import { spawn } from "node:child_process";
import { hash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { times } from "../../oracle-node/common/arrays.js";

export const ZKTI = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

const scratch = mkdtempSync(join(tmpdir(), "zkti-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export function scratchPath(name: string, content?: string): string {
  const path = join(scratch, name);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

/** Binary answers by worker, from 95% right down to guessing, the same on every run. */
export function crowd(tasks: number, workers: number): number[][] {
  return times(workers, (j) =>
    times(tasks, (task) => {
      const draw = hash("sha1", `${j} ${task}`, "buffer").readUInt32LE();
      return draw % 100 < 90 - (90 * j) / workers ? task % 2 : (draw >> 8) & 1;
    }),
  );
}

export function crowdFile(tasks: number, workers: number): string {
  const rows = crowd(tasks, workers).flatMap((answers, j) =>
    answers.map((answer, task) => `t${task},w${j},${answer}\n`),
  );
  return scratchPath(`${tasks}x${workers}.csv`, `task,worker,label\n${rows.join("")}`);
}

/** The resident memory of a process and all below it. It reads /proc, so it is 0 off Linux. */
export function residentMb(pid: number): number {
  try {
    const own = Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024;
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").match(/\d+/g) ?? [],
    );
    return children.reduce((total, child) => total + residentMb(Number(child)), own);
  } catch {
    return 0;
  }
}

export interface Measured<T> {
  readonly output: T;
  readonly code: number;
  readonly seconds: number;
  readonly peakMb: number;
}

/** Runs Node in a process of its own, so that its peak memory is its own, and parses what it prints. */
export async function measure<T>(
  args: readonly (string | number)[],
  expectedCode = 0,
  env: NodeJS.ProcessEnv = {},
): Promise<Measured<T>> {
  const start = performance.now();
  const child = spawn(process.execPath, args.map(String), {
    stdio: ["ignore", "pipe", "pipe"],
    env: { ...process.env, ...env },
  });
  let peakMb = 0;
  const sampler = setInterval(() => {
    peakMb = Math.max(peakMb, residentMb(child.pid ?? 0));
  }, 40);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  clearInterval(sampler);
  if (code !== expectedCode) throw new Error(`${args.join(" ")} ended with ${code}:\n${stderr}`);
  return {
    output: stdout ? JSON.parse(stdout) : undefined,
    code,
    peakMb,
    seconds: (performance.now() - start) / 1000,
  };
}

export const whole = (value: number): string => Math.round(value).toLocaleString("en");
export const secs = (value: number): string =>
  value < 0.1 ? value.toFixed(3) : value < 10 ? value.toFixed(2) : value.toFixed(1);

/** Prints a Markdown table's head, and gives a function that prints a row as soon as it is measured. */
export function startTable(
  title: string,
  columns: readonly string[],
): (...cells: (string | number)[]) => void {
  const row = (...cells: (string | number)[]): void => console.log(`| ${cells.join(" | ")} |`);
  console.log(`\n### ${title}\n`);
  row(...columns);
  row(...columns.map(() => "---"));
  return row;
}
