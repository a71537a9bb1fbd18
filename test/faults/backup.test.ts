import {
  copyFileSync,
  existsSync,
  globSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect } from "chai";
import { serveChain } from "../../oracle-node/local/chain.js";
import { startCluster } from "../end-to-end/cluster.js";
import { expectExit, zkti, zktiJson } from "../support/cli.js";
import { until } from "../support/expect.js";
import { SMALL } from "../support/jobs.js";
import { ROOT } from "../support/needs.js";
import { fromProduct } from "../support/product.js";
import { tempDir, tempFile } from "../support/temp.js";

const { openDatabase } = await fromProduct("storage/database.js");

const backup = (config, ...args) => ["backup", ...args, "--config", config];
async function succeeds(...args) {
  const { tables, ...rest } = await zktiJson(backup(...args));
  return { ...rest, rows: Object.fromEntries(tables.map(({ name, rows }) => [name, rows])) };
}
const fails = (code, pattern, ...args) => expectExit(code, pattern, backup(...args));

describe("zkti backup", () => {
  const OWNER = "worker 0x01";
  function node(settings = "database: data/node.sqlite") {
    const folder = tempDir();
    const config = tempFile(
      `{version: 1, deployment: d, rpc: ["http://127.0.0.1"], ${settings}}`,
      "zkti.yaml",
      folder,
    );
    return {
      folder,
      config,
      path: join(folder, "data/node.sqlite"),
      copy: join(folder, "copies/node.sqlite"),
    };
  }
  function addOpenings(database, ...ids) {
    const insert =
      "INSERT INTO openings (request_id, worker, commitment, salt, words) VALUES (?, 'w', '1', 'SALT', '3')";
    for (const id of ids) database.prepare(insert).run(id);
    return database;
  }
  function column(path, sql = "SELECT request_id FROM openings ORDER BY rowid") {
    const database = new DatabaseSync(path);
    try {
      return database
        .prepare(sql)
        .all()
        .map((row) => Object.values(row)[0]);
    } finally {
      database.close();
    }
  }

  it("copies what a running node has committed, in its order, to one private file, and leaves the node be", async () => {
    const { config, path, copy, folder } = node();
    const live = addOpenings(openDatabase(path, OWNER), "b", "a");
    live.exec("BEGIN IMMEDIATE");
    addOpenings(live, "uncommitted");

    const { code, stdout, stderr } = await zkti(backup(config, copy));
    expect(code, stderr).to.equal(0);
    expect(stdout)
      .to.match(/belongs to the worker 0x01.*\nopenings +2\n/s)
      .and.not.to.include("SALT");
    expect([readdirSync(join(folder, "copies")), statSync(copy).mode & 0o777]).to.deep.equal([
      ["node.sqlite"],
      0o600,
    ]);
    expect(column(copy)).to.deep.equal(["b", "a"]);

    live.exec("COMMIT");
    await fails(2, /already exists.*--force/, config, copy);
    expect(column(copy)).to.have.length(2);
    const result = await succeeds(config, copy, "--force");
    expect(result)
      .to.include({ file: copy, database: path, belongsTo: OWNER })
      .and.nested.include({ "rows.openings": 3 });
    live.close();
  });

  it("copies one moment of a database that is written all the while", async () => {
    const { config, path, copy } = node();
    const live = openDatabase(path, OWNER);
    live.exec("CREATE TABLE first (data BLOB); CREATE TABLE second (data BLOB); PRAGMA busy_timeout = 0");
    const write = () =>
      live.exec("BEGIN; INSERT INTO first VALUES (randomblob(5000)); INSERT INTO second VALUES (1); COMMIT");
    write();
    const writer = setInterval(write, 1);
    const { rows } = await succeeds(config, copy).finally(() => clearInterval(writer));
    expect(rows.first).to.equal(rows.second).and.be.above(1);
    live.close();
  });

  for (const [what, change, version] of [
    ["the first schema", "", 1],
    ["a later schema", 'PRAGMA user_version = 999; CREATE TABLE "new ""one""" (a)', 999],
  ]) {
    it(`copies and restores ${what} as it is`, async () => {
      const { config, path, copy } = node();
      const old = new DatabaseSync(tempFile("", path, "/"));
      old.exec(readFileSync(`${ROOT}test/end-to-end/stable/database.sql`, "utf8"));
      old.exec(change);
      old.close();
      const [before, schema] = [readFileSync(path), column(path, "SELECT sql FROM sqlite_schema")];
      const { schemaVersion, rows } = await succeeds(config, copy);
      expect([schemaVersion, rows.openings, readFileSync(path).equals(before)]).to.deep.equal([
        version,
        column(path).length,
        true,
      ]);
      rmSync(path);
      expect(await succeeds(config, "--restore", copy)).to.deep.include({ schemaVersion, rows });
      expect(column(path, "SELECT sql FROM sqlite_schema")).to.have.members(schema);
    });
  }

  it("writes over no node's database by any name, even with --force", async () => {
    const [{ config, path, folder }, other] = [node(), node()];
    const databases = [path, other.path].map((each) => addOpenings(openDatabase(each, OWNER), "a"));
    symlinkSync(join(folder, "data"), join(folder, "linked"));
    symlinkSync(path, join(folder, "alias"));
    for (const name of [
      "data/node.sqlite",
      "alias",
      "linked/node.sqlite-wal",
      "linked/node.sqlite-journal",
      "data/node.sqlite.lock",
    ])
      await fails(2, /the node's own database/, config, join(folder, name), "--force");
    await fails(2, /in use as a database/, config, other.path, "--force");
    await fails(2, /is not a file/, config, folder, "--force");
    for (const database of databases) database.close();
    expect([column(path), column(other.path)]).to.deep.equal([["a"], ["a"]]);
  });

  it("says what is missing, and creates no database", async () => {
    const { config, path, copy } = node();
    await fails(2, /has no "database"/, node("").config, copy);
    await fails(2, /There is no database at/, config, copy);
    await fails(2, /There is no backup at/, config, "--restore", copy);
    expect([existsSync(path), existsSync(copy)]).to.deep.equal([false, false]);
  });

  it("keeps the earlier copy, and leaves no draft, if the database is damaged", async () => {
    const { config, path, copy, folder } = node();
    addOpenings(openDatabase(path, OWNER), "FINDME").close();
    await succeeds(config, copy);
    // The row no longer agrees with its index, which only a check of the copy shows.
    const bytes = readFileSync(path);
    bytes.write("BROKEN", bytes.indexOf("FINDME"));
    writeFileSync(path, bytes);
    await fails(1, /it is damaged.*Nothing was changed/, config, copy, "--force");
    expect([readdirSync(join(folder, "copies")), column(copy)]).to.deep.equal([["node.sqlite"], ["FINDME"]]);
  });

  it("restores only a whole backup, only while the node is stopped, and keeps the database that it replaces", async () => {
    const { config, path, copy } = node();
    const live = addOpenings(openDatabase(path, OWNER), "old");
    await succeeds(config, copy);
    addOpenings(live, "new");
    await fails(2, /Another process is using/, config, "--restore", copy, "--force");
    live.close();

    await fails(2, /may be newer than the backup.*--force/, config, "--restore", copy);
    await fails(
      1,
      /malformed/,
      config,
      "--restore",
      tempFile(readFileSync(copy).subarray(0, 8192)),
      "--force",
    );
    await fails(1, /not a database/, config, "--restore", config, "--force");
    await fails(2, /not a database of zkti-oracle/, config, "--restore", tempFile(""), "--force");
    expect(column(path)).to.deep.equal(["old", "new"]);

    const { setAside } = await succeeds(config, "--restore", copy, "--force");
    expect([column(path), column(setAside[0]), statSync(path).mode & 0o777]).to.deep.equal([
      ["old"],
      ["old", "new"],
      0o600,
    ]);
  });

  it("restores beside the log of a node that was killed, which would spoil a plain copy", async () => {
    const [{ config, path, copy }, killed] = [node(), node()];
    const live = addOpenings(openDatabase(path, OWNER), "a", "b");
    await succeeds(config, copy);
    live.exec("DELETE FROM openings");
    const log = readFileSync(`${path}-wal`);
    live.close();

    tempFile(log, `${killed.path}-wal`, "/");
    copyFileSync(copy, killed.path);
    const isAsCopied = () => {
      try {
        return `${column(killed.path, "PRAGMA integrity_check")} ${column(killed.path)}` === "ok a,b";
      } catch {
        return false;
      }
    };
    expect(isAsCopied()).to.equal(false);

    rmSync(killed.path);
    writeFileSync(`${killed.path}-wal`, log);
    const { setAside } = await succeeds(killed.config, "--restore", copy);
    expect(isAsCopied()).to.equal(true);
    expect(setAside.map((each) => readFileSync(each))).to.deep.equal([log]);
  });

  it("gets a worker paid that loses its disk after it commits", async () => {
    const chain = await serveChain(0);
    const net = await startCluster(chain.url, SMALL);
    try {
      const aggregator = await net.role("aggregator", { aggregator: { port: net.port } });
      const labels = tempFile("task,label\na,yes\nb,no\n");
      const queries = { poll: { source: "file", path: labels } };
      const worker = await net.role("worker", {
        worker: { aggregators: { [aggregator.address]: net.url }, queries },
      });
      const requester = await net.role("request", { requester: { aggregator: aggregator.address } });
      await Promise.all([aggregator.ready(), worker.ready()]);

      // A second seat stays empty, so the commit phase lasts until the test ends it.
      const panel = [worker.address, (await net.account()).address].join();
      const { requestId: id } = await requester.command(
        ...["make", "--query", "poll", "--task", "a", "--task", "b", "--labels", "no,yes"],
        ...["--reward", "1000000", "--bond", "70", "--workers", panel, "--quorum", "1"],
      );
      await until("the commitment", async () => (await net.client.seat(id, worker.address))?.commitment);
      const copy = join(tempDir(), "worker.sqlite");
      expect((await succeeds(worker.config, copy)).rows.openings).to.equal(1);
      await fails(2, /Another process is using/, worker.config, "--restore", copy, "--force");

      await worker.process.stop("SIGKILL");
      for (const file of globSync(`${worker.database}*`)) rmSync(file);
      writeFileSync(labels, "task,label\na,no\nb,yes\n");
      await succeeds(worker.config, "--restore", copy);
      await worker.ready();
      await net.pass((await net.client.findRequest(id)).terms.windows.commit);

      const paid = await until("the pay", async () =>
        (await net.events("Paid", id)).find(({ args }) => args.account === worker.address),
      );
      expect([paid.args.amount, await net.events("NamedAbsent", id)]).to.deep.equal([1_000_070n, []]);
      expect((await worker.command("check", id)).truths.map(({ label }) => label)).to.deep.equal([
        "yes",
        "no",
      ]);
    } finally {
      await net.close();
      await chain.close();
    }
  });
});
