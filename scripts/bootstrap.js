// Installs and builds whatever is missing or stale. Plain JavaScript with no dependencies,
// because it runs first, on a fresh clone and on the system's Node 20.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const MODULES = join(ROOT, "node_modules");
const GENERATED = "oracle-node/abi/generated";

/**
 * Runs a tool with the project's own Node first on the PATH. Its output shows only if it fails, and then
 * on stderr, which keeps stdout for the results of the command that follows.
 * @param {string} command
 * @param {string[]} args
 * @returns {void}
 */
function run(command, ...args) {
  const env = { ...process.env, PATH: `${join(MODULES, ".bin")}${delimiter}${process.env.PATH}` };
  const shell = process.platform === "win32";
  const { status, error, output } = spawnSync(command, args, { cwd: ROOT, env, shell, encoding: "utf8" });
  if (status === 0) return;
  console.error(output?.join("") ?? "");
  console.error(`Set-up stopped: "${command} ${args.join(" ")}" failed${error ? `: ${error.message}` : "."}`);
  process.exit(1);
}

/**
 * @param {string} path A file or folder, relative to the root.
 * @returns {string[]}
 */
function filesUnder(path) {
  if (path === GENERATED || path === "oracle-node/native" || !existsSync(join(ROOT, path))) return [];
  if (!statSync(join(ROOT, path)).isDirectory()) return [path];
  return readdirSync(join(ROOT, path)).flatMap((name) => filesUnder(`${path}/${name}`));
}

/**
 * Runs `build` unless the stamp shows that it has already run on these exact inputs.
 * @param {string} stamp
 * @param {string[]} inputs
 * @param {() => void} build
 * @returns {void}
 */
function unlessCurrent(stamp, inputs, build) {
  const hash = createHash("sha256");
  for (const file of inputs.flatMap(filesUnder).sort())
    hash.update(file).update(readFileSync(join(ROOT, file)));
  const digest = hash.digest("hex");
  const path = join(ROOT, stamp);
  if (existsSync(path) && readFileSync(path, "utf8") === digest) return;
  build();
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, digest);
}

/** @returns {boolean} */
function hasChainEngine() {
  return readdirSync(join(MODULES, "@nomicfoundation")).some((name) => name.startsWith("edr-"));
}

/** @returns {void} */
function install() {
  const isPreparing = process.env.npm_lifecycle_event === "prepare";
  // As npm's own last step of an install, this must not start another. "npm pack" prepares without installing.
  const isInstalling = isPreparing && existsSync(MODULES);
  const lacksTools = !existsSync(join(MODULES, "zkti-dev-tools"));
  const skipsTools = lacksTools && (isPreparing || process.argv.includes("--no-dev-tools"));
  const flags = ["--include=dev", "--dry-run=false", "--no-audit", "--no-fund", "--loglevel=error"];
  if (skipsTools) flags.push("--workspaces=false");
  const installed = join(MODULES, ".package-lock.json");
  const isCurrent =
    existsSync(installed) &&
    statSync(installed).mtimeMs >= statSync(join(ROOT, "package-lock.json")).mtimeMs &&
    (skipsTools || !lacksTools);
  if (!isInstalling && !isCurrent) {
    console.error("Installing and building…");
    run("npm", existsSync(installed) ? "install" : "ci", ...flags);
  }
  // Under Node 20, npm silently skips the binary of Hardhat's chain. Under our Node 24 it adds it.
  if (!hasChainEngine()) run("npm", "install", "--ignore-scripts", "--no-save", ...flags);
}

install();
if (process.argv.includes("--install-only")) process.exit(0);
const contracts = ["contracts", "hardhat.config.ts", "package-lock.json"];
unlessCurrent(`${GENERATED}/.stamp`, contracts, () => {
  console.error("Compiling the contracts…");
  // Typechain only rewrites the bindings of contracts that Hardhat compiles afresh.
  run("hardhat", "build", "--quiet", "--no-tests", ...(existsSync(join(ROOT, GENERATED)) ? [] : ["--force"]));
});
unlessCurrent(
  "dist/.stamp",
  ["oracle-node", `${GENERATED}/.stamp`, "tsconfig.json", "tsconfig.build.json"],
  () => {
    rmSync(join(ROOT, "dist"), { recursive: true, force: true });
    run("tsc", "--project", "tsconfig.build.json");
    const page = ["app.ts", "people.ts", "app.css", "index.html", "people.html"].map(
      (file) => `oracle-node/web/${file}`,
    );
    run(
      "esbuild",
      ...page,
      "--bundle",
      "--minify",
      "--format=esm",
      "--loader:.html=copy",
      "--outdir=dist/page",
      "--log-level=warning",
    );
  },
);
