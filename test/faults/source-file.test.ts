import { appendFileSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import promises from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";
import { expect } from "chai";
import iconv from "iconv-lite";
import { until } from "../support/expect.js";
import { tempFile } from "../support/temp.js";
import { asking, fileSource, isCalledBySource, numbered, replace } from "./answering.js";

describe("a file source", () => {
  const HEADER = "task,label\n";
  const rows = (names) => names.map((name) => `${name},${name}\n`).join("");
  /** As if it had been saved a minute ago. */
  const age = (path) => utimesSync(path, Date.now() / 1000 - 60, Date.now() / 1000 - 60);

  async function waiting(content, tasks) {
    const path = tempFile(content);
    age(path);
    const source = await fileSource(path);
    const run = asking(source, tasks);
    await until("it to wait or end", () => run.logs.length > 0 || run.isDone);
    return { path, source, run };
  }

  it("waits until each task has a row, takes an empty label as a skip, and says once what it waits for", async () => {
    const tasks = numbered(200);
    const { path, source, run } = await waiting(HEADER + rows(["0"]), tasks);
    appendFileSync(path, rows(tasks.slice(1, 100)));
    expect(await asking(source, ["99"]).answers).to.deep.equal([99n]);
    expect(run.isDone).to.equal(false);

    appendFileSync(path, `${rows(tasks.slice(100, 199))}199,\n`);
    expect(await run.answers).to.deep.equal([...numbered(199).map(BigInt), null]);
    expect(run.logs.map(({ msg }) => msg)).to.deep.equal([
      "waiting for a row for each task",
      "skipped a task",
    ]);
    expect(run.logs[0]).to.deep.include({
      requestId: "0x1",
      path,
      missing: 199,
      first: ["1", "2", "3", "4", "5"],
    });
  });

  it("gives the rows that it has when it is hurried, with the very last to be saved", async () => {
    const { path, run } = await waiting(HEADER + rows(["0"]), numbered(4));
    appendFileSync(path, rows(["2"]));
    run.hurry();
    expect(await run.answers).to.deep.equal([0n, null, 2n, null]);
    expect(run.logs.at(-1)).to.include({ tasks: 2 });
  });

  for (const [what, content] of [
    ["a number", `${HEADER}a,1\nb,12`],
    ["a row before its label", `${HEADER}a,1\nb,`],
    ["a row in its name", `${HEADER}a,1\r\nb`],
    ["a character", Buffer.from(`${HEADER}a,1\né,2\né`).subarray(0, -1)],
    // The second half of 上 is the byte of a line break.
    ["UTF-16", iconv.encode(`${HEADER}a,1\nb,1上`, "utf-16le", { addBOM: true })],
  ]) {
    it(`does not take the last row of a file that has just been cut short in ${what}`, async () => {
      const path = tempFile(HEADER);
      const source = await fileSource(path);
      writeFileSync(path, content);
      const run = asking(source, ["a", "b"]);
      await until("it to wait or end", () => run.logs.length > 0 || run.isDone);
      expect(run.isDone).to.equal(false);
      run.hurry();
      expect(await run.answers).to.deep.equal([1n, null]);
    });
  }

  it("takes a last row with no line break once the file is quiet, even if its clock runs ahead", async () => {
    const { path, run } = await waiting(HEADER, ["a"]);
    appendFileSync(path, "a,123");
    utimesSync(path, Date.now() / 1000 + 86_400, Date.now() / 1000 + 86_400);
    expect(await run.answers).to.deep.equal([123n]);
  });

  it("waits for JSON to be whole, and for a file that is replaced to come back", async () => {
    const json = '[\n{"task": "a", "label": 1},\n{"task": "b", "label": 22}]';
    const { path, source, run } = await waiting(HEADER, ["a", "b"]);
    for (const step of [() => writeFileSync(path, json.slice(0, -3)), () => rmSync(path)]) {
      step();
      expect(await asking(source, ["a"], { signal: null }).answers).to.deep.equal([null]);
    }
    renameSync(tempFile(json), path);
    expect(await run.answers).to.deep.equal([1n, 22n]);
  });

  for (const [what, isQuiet, expected] of [
    ["keeps the rows that it has seen while the file is being saved again", false, [5n, 1n, null]],
    ["forgets a row that has been taken out", true, [5n, null, null]],
  ]) {
    it(what, async () => {
      const { path, run } = await waiting(HEADER + rows(["0", "1"]), numbered(3));
      writeFileSync(path, `${HEADER}0,5\n`);
      if (isQuiet) age(path);
      run.hurry();
      expect(await run.answers).to.deep.equal(expected);
    });
  }

  it("says where a file cannot be read, quotes no label, and goes on once it is mended", async () => {
    const { path, run } = await waiting(HEADER, ["a"]);
    writeFileSync(path, `${HEADER}a,777\na,888\n`);
    age(path);
    await until("a warning", () => run.logs.length > 1 || run.isDone);
    writeFileSync(path, `${HEADER}a,888\n`);
    expect(await run.answers).to.deep.equal([888n]);
    expect(run.logs.slice(1).map(({ cause }) => cause)).to.deep.equal([
      `${path} cannot be read as task,label rows, at line 3`,
    ]);
  });

  it("serves 300 requests with one timer and one stat at a time, and keeps no timer once they are hurried", async () => {
    const timers = new Map();
    let stats = 0;
    const undo = [
      replace(globalThis, "setInterval", (real) => (tick, ms) => {
        if (!isCalledBySource()) return real(tick, ms);
        timers.set(tick, tick);
        return tick;
      }),
      replace(globalThis, "clearInterval", (real) => (timer) => timers.delete(timer) || real(timer)),
      replace(promises, "stat", (real) => (path) => ++stats && real(path)),
    ];
    syncBuiltinESMExports();
    try {
      const { source, run } = await waiting(HEADER + rows(["0"]), numbered(200));
      stats = 0;
      const runs = [run, ...numbered(299).map(() => asking(source, numbered(200)))];
      await until("all to wait or end", () => runs.every(({ logs }) => logs.length > 0));
      expect([timers.size, stats]).to.deep.equal([1, 1]);
      await [...timers.values()][0]();
      expect(stats).to.equal(2);

      for (const each of runs) each.hurry();
      const sheets = await Promise.all(runs.map(({ answers }) => answers));
      expect([sheets.filter(([first]) => first === 0n).length, timers.size, stats]).to.deep.equal([
        300, 0, 3,
      ]);
    } finally {
      for (const each of undo) each();
      syncBuiltinESMExports();
    }
  });
});
