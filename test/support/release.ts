// Released versions, built from the git history. A version is `{ name, root, env }`, as TODAY is in cli.ts.
import { execFile, spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { isDeepStrictEqual, promisify } from "node:util";
import { cached } from "../../oracle-node/compiling/cache.js";
import { ROOT } from "./needs.js";

/** Each also has a program in test/release/programs. */
export const RELEASES = ["f334720e02cfc3af3eaf577167f32f9390db82f3"];

const NATIVE = "oracle-node/native";
const BINARY = "zkti-native";

const shortName = (commit) => commit.slice(0, 7);
const gitSucceeds = (...args) => spawnSync("git", args, { cwd: ROOT }).status === 0;

/** With this Node first on the PATH, since under Node 20 npm skips the binary of Hardhat's chain. */
async function run(cwd, [command, ...args], env) {
  const PATH = `${dirname(process.execPath)}${delimiter}${process.env.PATH}`;
  const options = { cwd, env: { ...process.env, PATH, ...env }, maxBuffer: 2 ** 26 };
  return (await promisify(execFile)(command, args, options)).stdout;
}

function requireCommit(commit) {
  if (gitSucceeds("cat-file", "-e", `${commit}^{commit}`)) return;
  throw new Error(
    `This clone lacks release ${shortName(commit)}. Get the whole history with "git fetch --unshallow", or clone again without --depth.`,
  );
}

function lockedPackages(root) {
  const { "": _own, ...packages } = JSON.parse(
    readFileSync(join(root, "package-lock.json"), "utf8"),
  ).packages;
  return packages;
}

/** Whether today's node_modules could stand in for an install. Hard links fail across file systems. */
async function linkModules(root) {
  if (!isDeepStrictEqual(lockedPackages(root), lockedPackages(ROOT))) return false;
  try {
    await run(root, ["cp", "-al", join(ROOT, "node_modules"), "node_modules"]);
    return true;
  } catch {
    rmSync(join(root, "node_modules"), { recursive: true, force: true });
    return false;
  }
}

async function build(commit, folder) {
  console.error(`Building release ${shortName(commit)}…`);
  const [root, archive] = [join(folder, "checkout"), join(folder, "checkout.tar")];
  mkdirSync(root);
  await run(ROOT, ["git", "archive", "--output", archive, commit]);
  await run(root, ["tar", "-xf", archive]);
  rmSync(archive);
  // "prepare" builds and installs nothing, so it leaves linked files alone. "npm ci" ends by running it.
  const isLinked = await linkModules(root);
  await run(root, isLinked ? ["npm", "run", "prepare"] : ["npm", "ci", "--include=dev", "--no-audit"]);
}

/**
 * Builds a release on first use, in the `releases` folder of zkti's cache. Its processes get a cache of their own,
 * so that no circuit or key of today's passes for theirs.
 */
export async function buildRelease(commit) {
  requireCommit(commit);
  const folder = await cached("releases", commit, (draft) => build(commit, draft));
  const env = { ZKTI_CACHE_DIR: join(folder, "cache"), ZKTI_NATIVE: "" };
  return { name: shortName(commit), commit, root: join(folder, "checkout"), env };
}

/** The release with its native helper. If the Rust sources are today's, so is the binary. */
export async function withNativeHelper(release) {
  const { commit, root, env } = release;
  const using = (ZKTI_NATIVE) => ({ ...release, env: { ...env, ZKTI_NATIVE } });
  if (gitSucceeds("diff", "--quiet", commit, "--", NATIVE))
    return using(process.env.ZKTI_NATIVE || join(ROOT, NATIVE, "target", "release", BINARY));

  const folder = await cached("releases", `${commit}-native`, async (draft) => {
    console.error(`Building the native helper of release ${release.name}…`);
    const target = join(draft, "target");
    await run(root, ["npm", "run", "build:native"], { CARGO_TARGET_DIR: target });
    copyFileSync(join(target, "release", BINARY), join(draft, BINARY));
    rmSync(target, { recursive: true });
  });
  return using(join(folder, BINARY));
}

/** The URL of an entry point, such as "." or "./testing". */
export function entryUrl({ root }, entry) {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  return pathToFileURL(join(root, exports[entry])).href;
}

/** What runs in this process uses today's cache. To have a release make circuits or keys, start a process with its `env`. */
export const importFrom = (version, entry = ".") => import(entryUrl(version, entry));

/** A file as the release's commit has it. */
export const releasedFile = ({ commit }, path) => run(ROOT, ["git", "show", `${commit}:${path}`]);

/** A suite for each release. The `release` that `body` gets has only its name until the suite's hooks run. */
export function describeReleases(title, body) {
  for (const commit of RELEASES) {
    const release = { name: shortName(commit) };
    describe(`${title} of release ${release.name}`, () => {
      before("build the release", async function () {
        this.timeout(0);
        Object.assign(release, await buildRelease(commit));
      });
      body(release);
    });
  }
}
