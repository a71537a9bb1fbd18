import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect } from "chai";
import { until } from "./expect.js";
import { PRODUCT } from "./product.js";

export function startProcess(command, args, { env, cwd, input } = {}) {
  const child = spawn(command, args.map(String), {
    cwd,
    env: { ...process.env, npm_lifecycle_event: "", ...env },
  });
  const run = { child, stdout: "", stderr: "", code: undefined };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (chunk) => {
      run[stream] += chunk;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  const ended = once(child, "close").then(([code, signal]) => Object.assign(run, { code: code ?? signal }));
  return Object.assign(run, {
    ended: () => ended,
    stop: (signal = "SIGTERM") => {
      child.kill(signal);
      return ended;
    },
    printed: (pattern) =>
      until(pattern, () => {
        const match = pattern.exec(run.stdout + run.stderr);
        if (!match && run.code !== undefined)
          throw new Error(`Ended before printing ${pattern}:\n${run.stderr}`);
        return match;
      }),
  });
}

/** The version in this checkout. release.ts gives the released ones. */
export const TODAY = { name: "today", root: PRODUCT, env: {} };

export const startZkti = (args, { version = TODAY, env, ...options } = {}) =>
  startProcess(process.execPath, [join(version.root, "dist/cli/main.js"), ...args], {
    ...options,
    env: { ...version.env, ...env },
  });

export const zkti = (args, options) => startZkti(args, options).ended();

export async function zktiJson(args, options) {
  const { code, stdout, stderr } = await zkti([...args, "--json"], options);
  expect(code, stderr).to.equal(0);
  return JSON.parse(stdout);
}

export async function expectExit(code, pattern, args, options) {
  const run = await zkti(args, options);
  expect(run.stderr).to.match(pattern);
  expect(run.stderr).not.to.match(/\n\s+at .*:\d+/);
  expect(run.code).to.equal(code);
  return run;
}
