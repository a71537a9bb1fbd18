import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { InputError, messageOf } from "../common/errors.js";
import { fileError } from "./file.js";

export type Database = DatabaseSync;

export const IN_MEMORY = ":memory:";

/** "zkti", so that we never write into another program's database. */
export const APPLICATION_ID = 0x7a6b7469;

/** Entry n takes the schema from version n to n + 1. Add entries; never edit one. */
const MIGRATIONS: readonly string[] = [
  `CREATE TABLE owner (name TEXT NOT NULL) STRICT;
   CREATE TABLE checkpoints (block INTEGER PRIMARY KEY, hash TEXT NOT NULL, requests INTEGER NOT NULL) STRICT;
   CREATE TABLE requests (
     id TEXT PRIMARY KEY, block INTEGER NOT NULL, number INTEGER NOT NULL, log TEXT NOT NULL,
     done_block INTEGER, done_at INTEGER
   ) STRICT;
   CREATE INDEX requests_by_state ON requests (done_block);
   CREATE INDEX requests_by_number ON requests (number);
   CREATE TABLE transactions (
     hash TEXT PRIMARY KEY, nonce INTEGER NOT NULL, intent TEXT NOT NULL, raw TEXT NOT NULL, signed_at INTEGER NOT NULL
   ) STRICT;
   CREATE INDEX transactions_by_nonce ON transactions (nonce);
   CREATE TABLE openings (
     request_id TEXT NOT NULL, worker TEXT NOT NULL, commitment TEXT NOT NULL, salt TEXT NOT NULL, words TEXT NOT NULL,
     PRIMARY KEY (request_id, worker, commitment)
   ) STRICT;
   CREATE TABLE result_keys (request_id TEXT PRIMARY KEY, key TEXT NOT NULL) STRICT;
   CREATE TABLE proofs (
     request_id TEXT NOT NULL, alpha TEXT NOT NULL, proof TEXT NOT NULL, PRIMARY KEY (request_id, alpha)
   ) STRICT;`,
  `ALTER TABLE transactions ADD COLUMN state TEXT NOT NULL DEFAULT 'signed';
   CREATE INDEX transactions_by_intent ON transactions (intent);
   CREATE TABLE gaps (
     first INTEGER PRIMARY KEY, last INTEGER NOT NULL,
     from_block INTEGER NOT NULL, to_block INTEGER NOT NULL, unread_to INTEGER NOT NULL
   ) STRICT;
   CREATE TABLE refusals (request_id TEXT PRIMARY KEY, reason TEXT NOT NULL, is_final INTEGER NOT NULL) STRICT;
   CREATE TABLE ticks (
     ticker TEXT NOT NULL, round INTEGER NOT NULL, source TEXT NOT NULL, commitment TEXT NOT NULL,
     signature TEXT NOT NULL, salt TEXT NOT NULL, words TEXT NOT NULL, PRIMARY KEY (ticker, round, source)
   ) STRICT;`,
  `CREATE TABLE task_lists (request_id TEXT PRIMARY KEY, is_accepted INTEGER NOT NULL, list TEXT NOT NULL) STRICT;
   CREATE TABLE receipts (
     request_id TEXT NOT NULL, worker TEXT NOT NULL, commitment TEXT NOT NULL, is_paid INTEGER NOT NULL,
     receipt TEXT NOT NULL, PRIMARY KEY (request_id, worker, commitment)
   ) STRICT;`,
];

/**
 * Opens or creates a node's database. A write is on disk when it returns, and there is only ever one writer.
 * @param owner Names the role, the account and the oracle. A database serves only the one that made it.
 */
export function openDatabase(path: string, owner: string): Database {
  if (path !== IN_MEMORY) createPrivateFile(path);
  const database = new DatabaseSync(path);
  try {
    takeLock(database, path);
    database.exec("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA busy_timeout = 5000");
    inTransaction(database, () => {
      migrate(database, path);
      claim(database, path, owner);
    });
    database.exec("PRAGMA main.journal_mode = WAL");
    return database;
  } catch (error) {
    database.close();
    throw explain(path, error);
  }
}

/** The system frees this lock however the process ends. It is a file apart so that others can still read. */
function takeLock(holder: Database, path: string): void {
  holder.prepare("ATTACH ? AS lock").run(path === IN_MEMORY ? path : `${path}.lock`);
  holder.exec("PRAGMA lock.locking_mode = EXCLUSIVE; PRAGMA lock.user_version = 1");
}

/** Keeps any node from the database at this path, without opening it, until what it gives is closed. */
export function lockDatabase(path: string): Pick<Database, "close"> {
  const holder = new DatabaseSync(IN_MEMORY);
  try {
    takeLock(holder, path);
    return holder;
  } catch (error) {
    holder.close();
    throw explain(path, error);
  }
}

/** Reads a database that a running node may be writing. */
export function readDatabase<T>(path: string, read: (database: Database) => T): T {
  let database: Database | undefined;
  try {
    database = new DatabaseSync(path, { readOnly: true });
    return read(database);
  } catch (error) {
    throw explain(path, error);
  } finally {
    database?.close();
  }
}

function explain(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  if (/locked/.test(messageOf(error))) {
    return new InputError(`Another process is using ${path}. Stop it, or give this one its own database.`);
  }
  return new InputError(
    `Cannot open ${path}: ${messageOf(error)}. Check the path, or restore it from a backup.`,
  );
}

export function inTransaction(database: Database, work: () => void): void {
  database.exec("BEGIN");
  try {
    work();
    database.exec("COMMIT");
  } catch (error) {
    database.exec("ROLLBACK");
    throw error;
  }
}

function createPrivateFile(path: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    // Only if it is new: closing any descriptor of a file drops this process's locks on it.
    closeSync(openSync(path, "wx", 0o600));
  } catch (error) {
    if (
      (error as NodeJS.ErrnoException).syscall !== "open" ||
      (error as NodeJS.ErrnoException).code !== "EEXIST"
    ) {
      throw fileError("create", path, error);
    }
  }
}

/** 0 for an empty database. It refuses one that this version cannot read. */
export function schemaVersion(database: Database, path: string): number {
  const value = (sql: string): number => Number(Object.values(database.prepare(sql).get() ?? {})[0]);
  if (value("SELECT count(*) FROM sqlite_schema") > 0 && value("PRAGMA application_id") !== APPLICATION_ID) {
    throw new InputError(`${path} is another program's database. Use another path.`);
  }
  const version = value("PRAGMA user_version");
  if (version > MIGRATIONS.length) {
    throw new InputError(`${path} has schema version ${version}, which needs a later zkti-oracle.`);
  }
  return version;
}

function migrate(database: Database, path: string): void {
  for (const migration of MIGRATIONS.slice(schemaVersion(database, path))) database.exec(migration);
  database.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${MIGRATIONS.length}`);
}

function claim(database: Database, path: string, owner: string): void {
  const found = database.prepare("SELECT name FROM owner").get()?.name;
  if (found === undefined) database.prepare("INSERT INTO owner VALUES (?)").run(owner);
  else if (found !== owner) {
    throw new InputError(`${path} belongs to the ${found}, not the ${owner}. Use another path.`);
  }
}
