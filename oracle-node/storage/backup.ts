// Copies a node's database, and puts a copy back. It names no table but `owner`, so it serves every schema version.
import { randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { APPLICATION_ID, type Database, lockDatabase } from "./database.js";
import { fileError } from "./file.js";

/** What was read back from a copy. */
export interface Contents {
  /** The role, the account and the oracle that it serves. */
  readonly belongsTo: string;
  readonly schemaVersion: number;
  /** A list, since a later schema may have other tables. */
  readonly tables: readonly { readonly name: string; readonly rows: number }[];
}

/** SQLite applies such a file to whichever database it finds beside it, even one that it was not made for. */
const JOURNALS = ["-wal", "-shm", "-journal"];

/** The node may be running. Its database is only read, as of one moment. */
export function backUpDatabase(database: string, file: string, force = false): Contents {
  if (!existsSync(database))
    throw new InputError(`There is no database at ${database}. Check "database" in the configuration.`);
  checkApart(database, file);
  if (existsSync(file) && !statSync(file).isFile())
    throw new InputError(`${file} is not a file. Name the file to write.`);
  const beside = [...JOURNALS, ".lock"].map((suffix) => `${file}${suffix}`).find(existsSync);
  if (beside) throw new InputError(`${file} is in use as a database, as ${beside} shows. Name another file.`);
  if (!force && existsSync(file))
    throw new InputError(`${file} already exists. Name another file, or add --force to replace it.`);
  return copyWhole(database, file);
}

/** Whatever is in the way is renamed and never removed, since it may hold openings that the backup lacks. */
export function restoreDatabase(
  database: string,
  file: string,
  force = false,
): Contents & { readonly setAside: readonly string[] } {
  if (!existsSync(file)) throw new InputError(`There is no backup at ${file}. Check the path.`);
  checkApart(database, file);
  writing(database, () => mkdirSync(dirname(database), { recursive: true }));
  const lock = lockDatabase(database);
  try {
    const target = located(database);
    if (!force && existsSync(target)) {
      throw new InputError(
        `${database} already exists, and may be newer than the backup. Add --force to set it aside and restore.`,
      );
    }
    const aside = `${target}.replaced-${new Date().toISOString().replace(/[-:.]/g, "")}`;
    const suffixes = ["", ...JOURNALS].filter((suffix) => existsSync(`${target}${suffix}`));
    const contents = copyWhole(file, target, () => {
      for (const suffix of suffixes) renameSync(`${target}${suffix}`, `${aside}${suffix}`);
    });
    return { ...contents, setAside: suffixes.map((suffix) => `${aside}${suffix}`) };
  } finally {
    lock.close();
  }
}

/** Where a path leads through any links, even if its last part is not there yet. */
function located(path: string): string {
  const full = resolve(path);
  if (existsSync(full)) return realpathSync.native(full);
  return full === dirname(full) ? full : join(located(dirname(full)), basename(full));
}

function checkApart(database: string, file: string): void {
  const own = [`${database}.lock`, ...["", ...JOURNALS].map((suffix) => `${located(database)}${suffix}`)];
  if (own.map(located).includes(located(file)))
    throw new InputError(`${file} is the node's own database, or a part of it. Name another file.`);
}

/** The copy takes its name only once it is checked and on disk. */
function copyWhole(from: string, to: string, makeRoom?: () => void): Contents {
  const draft = `${to}.${randomUUID()}.draft`;
  return writing(to, () => {
    mkdirSync(dirname(to), { recursive: true });
    closeSync(openSync(draft, "wx", 0o600));
    try {
      const contents = copyAndCheck(from, draft);
      flush(draft, "r+");
      makeRoom?.();
      renameSync(draft, to);
      // Windows cannot open a folder.
      if (process.platform !== "win32") flush(dirname(to), "r");
      return contents;
    } finally {
      for (const suffix of ["", ...JOURNALS]) rmSync(`${draft}${suffix}`, { force: true });
    }
  });
}

function copyAndCheck(from: string, draft: string): Contents {
  try {
    reading(from, (source) => {
      if (firstValue(source, "PRAGMA application_id") !== APPLICATION_ID)
        throw new InputError(`${from} is not a database of zkti-oracle. Check the path.`);
      // One read transaction, which sees what is in the write-ahead log and holds up no writer.
      source.prepare("VACUUM INTO ?").run(resolve(draft));
    });
    return reading(draft, contentsOf);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new JobError(`Cannot copy ${from}: ${messageOf(error)}. Nothing was changed.`);
  }
}

function contentsOf(copy: Database): Contents {
  if (firstValue(copy, "PRAGMA integrity_check(1)") !== "ok")
    throw new JobError("it is damaged, as its copy fails SQLite's integrity check");
  const tables = copy
    .prepare("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY name")
    .all()
    .map(({ name }) => String(name));
  const count = (table: string): number =>
    Number(firstValue(copy, `SELECT count(*) FROM "${table.replaceAll('"', '""')}"`));
  return {
    belongsTo: String(firstValue(copy, "SELECT name FROM owner")),
    schemaVersion: Number(firstValue(copy, "PRAGMA user_version")),
    tables: tables.map((name) => ({ name, rows: count(name) })),
  };
}

/** Unlike readDatabase, whose errors advise a restore, this leaves SQLite's own words. */
function reading<T>(path: string, read: (database: Database) => T): T {
  const database = new DatabaseSync(resolve(path), { readOnly: true });
  try {
    database.exec("PRAGMA busy_timeout = 5000");
    return read(database);
  } finally {
    database.close();
  }
}

function firstValue(database: Database, sql: string): unknown {
  return Object.values(database.prepare(sql).get() ?? {})[0];
}

function writing<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw fileError("write", path, error);
  }
}

function flush(path: string, mode: string): void {
  const descriptor = openSync(path, mode);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
