import { statSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect } from "chai";
import { InputError } from "../../../oracle-node/common/errors.js";
import { openDatabase, readDatabase } from "../../../oracle-node/storage/database.js";
import { SecretStore } from "../../../oracle-node/storage/secrets.js";
import { TaskListStore } from "../../../oracle-node/storage/task-lists.js";
import { expectFailure } from "../../support/expect.js";
import { tempDir, tempFile } from "../../support/temp.js";

describe("a node's database", () => {
  const newPath = () => join(tempDir(), "data", "node.sqlite");
  const seat = { worker: "w", commitment: 2n ** 251n };
  const opening = { salt: 2n ** 250n, words: [0n, 5n] };

  it("is private, keeps the first opening across a restart, and can be read while it is open", () => {
    const path = newPath();
    const database = openDatabase(path, "me");
    const store = new SecretStore(database);
    expect([
      store.addOpening("id", seat, opening),
      store.addOpening("id", seat, { salt: 1n, words: [1n] }),
    ]).to.deep.equal([true, false]);
    expect(readDatabase(path, (reader) => new SecretStore(reader).opening("id", seat))).to.deep.equal(
      opening,
    );
    for (const file of [path, `${path}-wal`]) expect(statSync(file).mode & 0o777).to.equal(0o600);
    database.close();
    expect(new SecretStore(openDatabase(path, "me")).opening("id", seat)).to.deep.equal(opening);
  });

  it("refuses a second writer, another owner, a later schema, and a file that is not ours", async () => {
    const path = newPath();
    const database = openDatabase(path, "worker");
    await expectFailure(() => openDatabase(path, "worker"), InputError, /Another process is using/);
    database.close();
    await expectFailure(() => openDatabase(path, "aggregator"), InputError, /belongs to the worker/);
    const edit = (file, sql) => {
      const raw = new DatabaseSync(file);
      raw.exec(sql);
      raw.close();
      return file;
    };
    await expectFailure(
      () => openDatabase(edit(path, "PRAGMA user_version = 99"), "worker"),
      InputError,
      /version 99.*later zkti-oracle/,
    );
    await expectFailure(
      () => openDatabase(edit(tempFile(""), "CREATE TABLE t (x)"), "worker"),
      InputError,
      /another program's/,
    );
    await expectFailure(
      () => openDatabase(tempFile("words ".repeat(99)), "worker"),
      InputError,
      /not a database/,
    );
  });

  it("keeps a list of tasks past its request's end only if that was accepted", () => {
    const database = openDatabase(":memory:", "me");
    const lists = new TaskListStore(database);
    const doneAt = { old: 1, recent: 9, declined: 9, waiting: null };
    for (const [id, time] of Object.entries(doneAt)) {
      database.prepare("INSERT INTO requests VALUES (?, 1, 1, '', 1, ?)").run(id, time);
      lists.add(id, "é");
    }
    for (const id of ["old", "recent"]) lists.markAccepted(id);
    expect(lists.unacceptedBytes).to.equal(4);
    lists.forgetDoneBefore(5);
    expect(Object.keys(doneAt).filter((id) => lists.has(id))).to.deep.equal(["recent", "waiting"]);
  });

  it("forgets secrets only of requests that have long been done", () => {
    const database = openDatabase(":memory:", "me");
    const store = new SecretStore(database);
    for (const [id, doneAt] of [
      ["old", 1],
      ["recent", 9],
      ["open", null],
    ]) {
      database.prepare("INSERT INTO requests VALUES (?, 1, 1, '', 1, ?)").run(id, doneAt);
      store.addOpening(id, seat, opening);
    }
    store.forgetDoneBefore(5);
    expect(["old", "recent", "open"].map((id) => store.opening(id, seat) !== undefined)).to.deep.equal([
      false,
      true,
      true,
    ]);
  });
});
