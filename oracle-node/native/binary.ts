// Where the Rust helper is, and how it is built.
import { spawn } from "node:child_process";
import { hash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError, JobError } from "../common/errors.js";
import { cached, entryPath } from "../compiling/cache.js";

const CRATE = fileURLToPath(new URL("../../oracle-node/native/", import.meta.url));
const NAME = `zkti-native${process.platform === "win32" ? ".exe" : ""}`;
const OWN = join(CRATE, "target", "release", NAME);

let version: string | undefined;

/** Of the sources, so that an upgrade never runs the helper of an earlier version. */
function crateVersion(): string {
  if (version) return version;
  const sources = readdirSync(join(CRATE, "src"), { recursive: true, encoding: "utf8" }).filter((path) =>
    path.endsWith(".rs"),
  );
  const files = ["Cargo.toml", "Cargo.lock", ...sources.sort().map((path) => join("src", path))];
  version = `${hash("sha256", Buffer.concat(files.map((path) => readFileSync(join(CRATE, path)))))}-${process.arch}`;
  return version;
}

/** The one that ZKTI_NATIVE names, or a checkout's own build, or that of `zkti build-native`. */
export function binaryPath(): string {
  const hasOwn = existsSync(OWN) || !existsSync(join(CRATE, "src"));
  return process.env.ZKTI_NATIVE || (hasOwn ? OWN : join(entryPath("native", crateVersion()), NAME));
}

export function hasNative(): boolean {
  return existsSync(binaryPath());
}

export const HOW_TO_BUILD = 'With Rust 1.90 or later installed, run "zkti build-native".';

export function requireNative(feature: string): void {
  if (!hasNative()) throw new InputError(`${feature} needs the native build. ${HOW_TO_BUILD}`);
}

async function cargoBuild(target: string): Promise<void> {
  const args = [
    "build",
    "--release",
    "--locked",
    "--manifest-path",
    join(CRATE, "Cargo.toml"),
    "--target-dir",
    target,
  ];
  const [code] = await once(spawn("cargo", args, { stdio: ["ignore", 2, 2] }), "close").catch(() => {
    throw new InputError(
      "There is no cargo on the PATH. Install Rust 1.90 or later from https://rustup.rs, and try again.",
    );
  });
  if (code !== 0) throw new JobError("cargo could not build the native prover. Its own message is above.");
}

/** Into the cache, since an installed package's folder may be read-only or short-lived. Gives its path. */
export async function buildNative(): Promise<string> {
  if (existsSync(OWN)) {
    await cargoBuild(join(CRATE, "target"));
    return OWN;
  }
  const folder = await cached("native", crateVersion(), async (draft) => {
    await cargoBuild(join(draft, "target"));
    await rename(join(draft, "target", "release", NAME), join(draft, NAME));
    await rm(join(draft, "target"), { recursive: true });
  });
  return join(folder, NAME);
}
