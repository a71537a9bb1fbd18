import { globSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import * as fc from "fast-check";
import iconv from "iconv-lite";
import { InputError } from "../../../oracle-node/common/errors.js";
import { readJob } from "../../../oracle-node/files/job.js";
import { parseTolerance } from "../../../oracle-node/files/tolerance.js";
import { toCsv } from "../../../oracle-node/files/write-csv.js";
import { expectFailure } from "../../support/expect.js";
import { SEED } from "../../support/jobs.js";
import { dataFile, expectedResults, withData } from "../../support/needs.js";
import { tempFile } from "../../support/temp.js";
import { workbook } from "../../support/workbook.js";
import { FORMS } from "./forms.js";
import { csv, labels, NUMERIC, refuses, report, reportOn } from "./read.js";

const ROWS = [
  ["007", "Zoë", "cat"],
  ["007", "w2", "cat"],
  ["007", "w3", "dog"],
  ["7", "Zoë", "dog"],
  ["7", "w3", "dog"],
  ["midland, texas", "w2", "cat"],
];

function sameInEveryForm(load) {
  const sorted = ({ truths, workers }) => [
    truths.toSorted((a, b) => a.task.localeCompare(b.task)),
    workers.toSorted((a, b) => a.worker.localeCompare(b.worker)),
  ];
  for (const [name, save] of Object.entries(FORMS).slice(1)) {
    it(name, async () =>
      expect(sorted(await reportOn(save(load())))).to.deep.equal(
        sorted(await reportOn(FORMS["clean CSV"](load()))),
      ),
    );
  }
}

describe("ids with commas, accents and leading zeros give the clean file's result as", () => {
  it("a clean file", async () => {
    const { truths, workers } = await reportOn(FORMS["clean CSV"](ROWS));
    expect(truths.map(({ task, label }) => [task, label])).to.deep.equal([
      ["007", "cat"],
      ["7", "dog"],
      ["midland, texas", "cat"],
    ]);
    expect(workers.map(({ worker }) => worker)).to.deep.equal(["Zoë", "w2", "w3"]);
  });
  sameInEveryForm(() => ROWS);
});

withData("duck gives the clean file's result as", () =>
  sameInEveryForm(() =>
    readFileSync(dataFile("duck"), "utf8")
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .map((line) => line.split(",")),
  ),
);

withData("the public data sets", () => {
  for (const set of [
    "duck",
    "rte",
    "sentiment",
    "product",
    "dog",
    "web",
    "weather_temp",
    "emotion",
    "population",
  ]) {
    it(`${set} matches the independent float64 results`, async () => {
      const { gold, correct, meanAbsoluteError, tolerance, firstWorkers } = expectedResults()[set];
      for (const [algorithm, expected] of Object.entries(correct ?? meanAbsoluteError)) {
        const options = {
          algorithm,
          truth: dataFile(set, "truth.csv"),
          tolerance: tolerance && parseTolerance(String(tolerance)),
        };
        const { accuracy, workers } = await report(dataFile(set), options);
        expect(accuracy.gold).to.equal(gold);
        if (correct)
          expect(accuracy.correct, algorithm).to.be.closeTo(expected, set === "duck" ? 0 : gold / 200);
        else expect(accuracy.meanAbsoluteError, algorithm).to.be.closeTo(expected, expected / 100);
        for (const [name, { quality, share }] of Object.entries(firstWorkers?.[algorithm] ?? {})) {
          const row = workers.find(({ worker }) => worker === name);
          expect(row.quality).to.be.closeTo(quality, 0.01);
          expect(row.share).to.be.closeTo(share, 0.001);
        }
      }
    });
  }
});

describe("labels", () => {
  it("are ordered by value if all are numbers, and else by code point, which decides a tie", async () => {
    expect((await reportOn(csv("t,a,10", "t,b,9"), { algorithm: "mv" })).truths).to.deep.equal([
      { task: "t", label: "9", tied: true, answers: 2, support: 0.5 },
    ]);
    expect(await labels(csv("t,a,9x", "t,b,10"))).to.deep.equal(["10"]);
    expect(await labels(csv("t,a,😀", "t,b,ｚ"))).to.deep.equal(["ｚ"]);
  });

  it("may be all alike, with one task or one worker", async () => {
    expect((await reportOn(csv("t,a,yes"))).workers).to.deep.equal([
      { worker: "a", answered: 1, quality: 1, share: 1 },
    ]);
    expect(await labels("t1,a,5\nt2,a,5\n")).to.deep.equal(["5", "5"]);
    expect(await labels("t,a,yes")).to.deep.equal(["yes"]);
  });

  it("take None as a word among words and as a skip among numbers, and leave a task with only skips unanswered", async () => {
    expect(await labels(csv("t,a,None", "u,a,Some", "v,a,"))).to.deep.equal(["None", "Some", null]);
    expect(await labels(csv("t,a,None", "u,a,1", "v,a,N/A"))).to.deep.equal([null, "1", null]);
  });

  it("refuse a conflicting repeat, unless a flag says which to keep", async () => {
    const file = csv("t,a,x", "u,a,y", "t,a,y");
    await refuses(file, /line 4: worker "a" already gave task "t" another answer.*--keep/);
    expect([await labels(file, { keep: "first" }), await labels(file, { keep: "last" })]).to.deep.equal([
      ["x", "y"],
      ["y", "y"],
    ]);
  });
});

describe("numbers", () => {
  it("keep every digit, in text, JSON and xlsx", async () => {
    expect(await labels(csv("t,a,1565616210741547009", "u,a,-1.5e-7"), NUMERIC)).to.deep.equal([
      "1565616210741547009",
      "-0.00000015",
    ]);
    expect(await labels('[{"task":1,"worker":2,"label":1565616210741547009}]', NUMERIC)).to.deep.equal([
      "1565616210741547009",
    ]);
    expect(
      await labels(
        workbook({
          S: [
            ["task", "worker", "label"],
            ["t", "a", 21.4],
          ],
        }),
        NUMERIC,
      ),
    ).to.deep.equal(["21.4"]);
  });

  it("take decimal commas and thousands separators where the file leaves no doubt", async () => {
    expect(await labels("task;worker;label\nt;a;1,5\nu;a;1.234,5\nv;a;2,000\n", NUMERIC)).to.deep.equal([
      "1.5",
      "1234.5",
      "2",
    ]);
    expect(await labels(csv('t,a,"1,234"', "u,a,2.5"), NUMERIC)).to.deep.equal(["1234", "2.5"]);
  });

  it("ask which mark a comma is where it could be either", async () => {
    await refuses(csv("t,a,7", 'u,a,"1,234"'), /line 3: the comma in "1,234".*--decimal-mark/, NUMERIC);
    expect(await labels(csv('u,a,"1,234"'), { ...NUMERIC, decimalMark: "," })).to.deep.equal(["1.234"]);
  });

  it("are refused beyond 96 bits, and rounded on request", async () => {
    const file = csv("t,a,0.12345678901234567", "u,a,1e20");
    await refuses(file, /line 3: "1e20" does not fit 96 bits at 17 decimals.*--decimals/, NUMERIC);
    expect(await labels(file, { ...NUMERIC, decimals: 2 })).to.deep.equal(["0.12", "100000000000000000000"]);
  });
});

describe("a file that is ambiguous or bad gets its line, the cause and the fix", () => {
  for (const [what, content, pattern, options] of [
    [
      "unknown names",
      "foo,bar,baz\nt,a,1\nu,a,0\n",
      /line 1: cannot tell the columns.*--task-column.*--matrix or --no-header/,
    ],
    [
      "two label columns",
      "task,worker,label,answer\nt,a,1,0\n",
      /line 1: the label could be any of "label" \(1\), "answer" \(0\).*--label-column/,
    ],
    [
      "two MTurk answers",
      "HITId,WorkerId,Answer.a,Answer.b\nt,a,1,0\n",
      /line 1: .*"Answer.a".*"Answer.b".*--label-column/,
    ],
    [
      "a named column that is not there",
      csv("t,a,1"),
      /line 1: no label column is "vote"/,
      { labelColumn: "vote" },
    ],
    ["two columns", "task,label\nt,1\n", /line 1: no worker column/],
    ["a short row", csv("t,a,1", "", "u,a"), /line 4: it has 2 cells where 3 are expected/],
    ["an unquoted comma", csv("t,a,1,5"), /line 2: it has 4 cells.*quotes/],
    ["an open quote", csv("t,a,1", '"u,a,1', "v,a,1"), /line 3: a quote opens and is not closed/],
    ["no worker", csv("t,,1"), /line 2: the worker is empty/],
    [
      "a word among numbers",
      csv("t,a,1", "u,a,\u001b[2Jten"),
      /line 3: "\uFFFD\[2Jten" is not a number/,
      NUMERIC,
    ],
    [
      "17 fractions",
      csv(...Array.from({ length: 17 }, (_, i) => `t,w${i},${i}.5`)),
      /line 18: .*16 classes.*--tolerance/,
    ],
    ["nothing", "\n\n", /it is empty/],
    ["only a header", csv(), /no answers/],
    ["binary", Buffer.from([1, 2, 0, 3, 200, 7, 9, 9]), /not text/],
    [
      "a stray byte in UTF-8",
      Buffer.concat([Buffer.from(csv("é,ë,1")), Buffer.from([0xff])]),
      /line 3: this is not UTF-8.*--encoding/,
    ],
    ["JSON cut short", '[\n{"task":"t",\n"worker":', /line 3: this is not valid JSON/],
    ["a bad line of JSON", '{"task":1,"worker":1,"label":1}\n{"task":\n', /line 2: this is not valid JSON/],
    ["JSON that nests without end", "[".repeat(100_000), /limit of 64 levels/],
    ["two sheets", workbook({ A: [["x"]], B: [["y"]] }), /several sheets \("A", "B"\).*--sheet/],
    ["a damaged workbook", workbook({ A: [["x"]] }).subarray(0, 99), /damaged/],
    ["too many rows", "a\n".repeat(2_000_001), /limit of 2,000,000 rows/],
    ["too many cells", `a,b\n${",".repeat(8_000_001)}`, /limit of 8,000,000 cells/],
  ]) {
    it(what, () => refuses(content, pattern, options));
  }

  it("too many bytes, packed or not", async () => {
    const path = tempFile("");
    truncateSync(path, 2 ** 33);
    await expectFailure(readJob(path), InputError, /over the limit of 64 MiB/);
    const bomb = workbook({ A: [["x"]] });
    bomb.writeUInt32LE(2 ** 30, bomb.indexOf("PK\x01\x02") + 24);
    await refuses(bomb, /unpacks to over the limit/);
  });

  it("and the flag that it names settles it", async () => {
    const file = "foo,bar,baz\nt,a,1\nu,a,0\n";
    expect(await labels(file, { taskColumn: "FOO", workerColumn: "bar", labelColumn: "baz" })).to.deep.equal([
      "1",
      "0",
    ]);
    expect(await labels(file, { taskColumn: "1", workerColumn: "2", labelColumn: "3" })).to.deep.equal([
      "1",
      "0",
    ]);
    expect(await labels(file, { header: false })).to.deep.equal(["baz", "1", "0"]);
    expect((await reportOn(file, { matrix: true })).workers.map(({ worker }) => worker)).to.deep.equal([
      "bar",
      "baz",
    ]);
    expect(await labels(workbook({ A: [["x"]], B: [["t", "a", "y"]] }), { sheet: "B" })).to.deep.equal(["y"]);
    expect(
      await labels(iconv.encode(csv("t,a,да"), "windows-1251"), { encoding: "windows-1251" }),
    ).to.deep.equal(["да"]);
  });
});

describe("priors and known truths", () => {
  const file = csv("t,a,1", "t,b,0", "t,c,0");

  it("are read with or without a header", async () => {
    const { truths, accuracy } = await reportOn(file, {
      priors: tempFile("Prior;Worker\n0,99;a\n0,3;b\n"),
      truth: tempFile("t,1.0\nother,0\n"),
    });
    expect([truths[0].label, accuracy]).to.deep.equal(["1", { gold: 1, correct: 1 }]);
  });

  it("are refused out of range, or if they fit nothing in the job", async () => {
    await refuses(file, /line 2: a prior must be from 0.01 to 0.99/, {
      priors: tempFile("worker,prior\na,1\n"),
    });
    await refuses(file, /names none of the workers/, { priors: tempFile("z,0.5\n") });
    await refuses(file, /names none of the tasks/, { truth: tempFile("z,1\n") });
  });
});

it("the readers only ever refuse damaged files, and never crash", async () => {
  const exports = globSync(join(import.meta.dirname, "exports/*")).map((path) =>
    readFileSync(path).subarray(0, 5000),
  );
  const samples = [...Object.values(FORMS).map((save) => Buffer.from(save(ROWS))), ...exports];
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc
      .constantFrom(...'",;\t\n\r{}[]:\\ ', "null", "__proto__", "1e99", "task")
      .map((text) => Buffer.from(text)),
  );
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(20), piece), { minLength: 1, maxLength: 4 });
  const options = fc.constantFrom(
    {},
    NUMERIC,
    { matrix: true },
    { header: false },
    { taskColumn: "2" },
    { matrix: true, header: false },
    { labelColumn: "*" },
    { labelColumn: "2-3", skip: ["cat"] },
    { workerColumn: "1", labelColumn: "animal" },
    { algorithm: "dawid-skene", keep: "last" },
  );
  const survives = fc.property(
    fc.constantFrom(...samples),
    edits,
    options,
    async (sample, changes, chosen) => {
      const edit = (bytes, [at, cut, added]) =>
        Buffer.concat([
          bytes.subarray(0, at % (bytes.length + 1)),
          added,
          bytes.subarray((at % (bytes.length + 1)) + cut),
        ]);
      await reportOn(changes.reduce(edit, sample), chosen).catch((error) =>
        expect(error, error.stack).to.be.instanceOf(InputError),
      );
    },
  );
  await fc.assert(survives, { seed: SEED, numRuns: 6000 });
});

it("written CSV is inert in a spreadsheet, and keeps negative numbers", () => {
  expect(toCsv([["=1+1", "@x", "+a", "-2.5", "\t=x", 'a"b', "a;=b", null]])).to.equal(
    `\uFEFF'=1+1,'@x,'+a,-2.5,"'\t=x","a""b","a;=b",\r\n`,
  );
});
