import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import envPaths from "env-paths";

function cacheDirectory(): string {
  return resolve(process.env.ZKTI_CACHE_DIR || envPaths("zkti-oracle", { suffix: "" }).cache);
}

/** Where an entry is, or will be. */
export const entryPath = (kind: string, key: string): string => join(cacheDirectory(), kind, key);

const building = new Map<string, Promise<string>>();

/**
 * The folder of a cache entry, which `build` fills on a miss. An entry appears by one rename,
 * so a killed or concurrent run never leaves half of one.
 */
export function cached(
  kind: string,
  key: string,
  build: (directory: string) => Promise<void>,
): Promise<string> {
  const entry = entryPath(kind, key);
  if (existsSync(entry)) return Promise.resolve(entry);
  const pending = building.get(entry) ?? buildEntry(entry, build).finally(() => building.delete(entry));
  building.set(entry, pending);
  return pending;
}

async function buildEntry(entry: string, build: (directory: string) => Promise<void>): Promise<string> {
  await mkdir(dirname(entry), { recursive: true });
  const draft = await mkdtemp(`${entry}.draft-`);
  try {
    await build(draft);
    await rename(draft, entry).catch((error: unknown) => {
      // Another process finished the same entry first.
      if (!existsSync(entry)) throw error;
    });
    return entry;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
