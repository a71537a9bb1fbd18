import { expect } from "chai";
import iconv from "iconv-lite";
import { tempFile } from "../../support/temp.js";
import { workbook } from "../../support/workbook.js";
import { csv, labels, NUMERIC, refuses, reportOn, understood } from "./read.js";

const rows = (count, row) => Array.from({ length: count }, (_, i) => row(i));
const file = (header, count, row) => `${header}\n${rows(count, row).join("\n")}\n`;
const pet = (i) => (i % 3 === 0 ? "cat" : "dog");
const FINE = ["t,a,cat", "t,b,dog"];

describe("what was understood", () => {
  it("has the format, a guessed encoding, the columns, the counts and what was left out", async () => {
    const text = "Réponses\nItem;Who;Answer\nt;Zoë;1\nt;Zoë;1\nt;b;0\nu;b;NA\nu;c;\nItem;Who;Answer\n";
    const found = await understood(iconv.encode(text, "windows-1252"));
    expect(found.text.split("\n")).to.deep.equal([
      'Read the sample as CSV, separated by ";", in windows-1252 (a guess: if names look garbled, give --encoding).',
      '  Columns: task "Item" (t, u); worker "Who" (Zoë, b, c); label "Answer" (1, 0, NA).',
      '  Found 2 tasks, 3 workers, 2 answers, 2 labels. Left out 5 rows (1 above the header, 1 repeated, 1 marked "NA", 1 empty, 1 a header).',
    ]);
    expect(found.reading).to.deep.include({
      guessedEncoding: "windows-1252",
      columns: { task: ["Item"], worker: ["Who"], label: ["Answer"] },
      rowsLeftOut: 5,
    });
  });

  it("covers the files beside the answers, which follow a given encoding", async () => {
    const [read, encode] = [{}, (text) => iconv.encode(text, "windows-1251")];
    const { accuracy } = await reportOn(encode(csv("t,a,да")), {
      encoding: "windows-1251",
      truth: tempFile(encode("task,truth\nt,да\nu,\n")),
      priors: tempFile("a,0.7\n"),
      onRead: (purpose, reading) => Object.assign(read, { [purpose]: reading }),
    });
    expect(accuracy.correct).to.equal(1);
    expect(read.truth).to.deep.include({
      columns: { task: ["task"], label: ["truth"] },
      tasks: 1,
      rowsLeftOut: 1,
    });
    expect(read.priors).to.include({ workers: 1 });
  });
});

describe("a reading that could be meant gets a warning:", () => {
  for (const [what, content, pattern, options] of [
    ["no task has two answers", csv("t,a,cat", "u,b,dog"), /^No task has two answers/],
    ["one worker", csv("t,a,cat", "u,a,dog"), /It has one worker/],
    [
      "a named task column numbers the rows",
      file("id,doc,worker,label", 9, (i) => `${i},d${i % 3},w${Math.floor(i / 3)},${pet(i)}`),
      /"id" only numbers the rows. If the task is in "doc" \(d0, d1, d2\)/,
      { taskColumn: "id" },
    ],
    [
      "each row has its own worker",
      file("task,user,label", 8, (i) => `t${i % 2},u${i},${pet(i)}`),
      /No worker has two answers/,
    ],
    [
      "one label",
      "task,worker,label,pick\nt,a,x,cat\nt,b,x,dog\n",
      /Every answer is "x".*"pick" \(cat, dog\)/,
    ],
    [
      "a label that came with the tasks",
      file("task,worker,label,pick", 8, (i) => `t${i % 2},w${i >> 1},${i % 2},${pet(i)}`),
      /never differ in "label".*"pick"/,
    ],
    [
      "free text as the worker",
      csv("t,this is what I think of it,cat", "t,and this is what I say,dog"),
      /worker column "worker".*free text/,
    ],
    [
      "workers that come first",
      "worker1,x,cat\nworker2,x,dog\nworker1,y,dog\n",
      /--task-column 2 --worker-column 1/,
    ],
    [
      "--keep dropping many",
      file("task,worker,label", 12, (i) => `t,w${i % 2},${pet(i)}`),
      /--keep dropped 6 answers/,
      { keep: "first" },
    ],
    ["labels that differ by case", csv(...FINE, "t,c,Cat"), /labels differ only.*"cat" and "Cat"/],
    ["labels that differ by a mark", csv(...FINE, "t,c,dog."), /"dog" and "dog\."/],
    ["tasks that differ by width", csv(...FINE, "ｔ,c,dog"), /tasks differ only.*"t" and "ｔ"/],
    ["workers that a spreadsheet changed", csv("t,7,cat", "t,7.0,dog"), /workers differ only.*"7" and "7.0"/],
    [
      "labels that differ by markup",
      csv(...FINE, "t,c,<b>dog</b>", "t,d,**cat**"),
      /"cat" and "\*\*cat\*\*", "dog" and "<b>dog<\/b>"/,
    ],
    ["an empty list", csv("t,a,[]", "t,b,[]", 't,c,"[""x""]"'), /"\[\]" counts as a label/],
    ["choices joined by a bar", csv(...FINE, "t,c,cat|dog"), /hold several values/],
    ["-999 on a signed scale", csv("t,a,-2", "t,b,1", "t,c,-999"), /^"-999" counts[^\n]*$/],
    ["counts of votes", file("id,cat,dog,fox", 6, (i) => `t${i},${i},${5 - i},0`), /count the votes/],
    [
      "pairs of worker and label",
      file("task,worker1,label1,worker2,label2", 3, (i) => `t${i},a,cat,b,dog`),
      /named for workers and some for labels/,
    ],
    [
      "a first column that could be answers",
      "ann,bob\n120,125\n340,300\n",
      /taken as ids/,
      { ...NUMERIC, matrix: true },
    ],
    ["-1 as a label", csv("t,a,0", "t,b,1", "t,c,-1"), /"-1" counts as a label.*--skip "-1"/],
    ["-999 as a value", csv("t,a,3.5", "t,b,-999"), /"-999" counts as a value/, NUMERIC],
    ["NA among words", csv(...FINE, "t,c,NA", "t,d,<NA>"), /"NA" counts.*\n"<NA>" counts/],
    ["a --skip that fits nothing", csv(...FINE), /No answer is "fox"/, { skip: ["fox"] }],
    ["many whole numbers", csv(...rows(17, (i) => `t,w${i},${i}`)), /17 labels are numbers.*--tolerance/],
    ["labels that are all different", csv(...rows(17, (i) => `t,w${i},note ${i}`)), /looks like free text/],
    [
      "gold as a worker",
      file("id,a,b,gold", 4, (i) => `t${i},cat,${pet(i)},dog`),
      /"gold" \(dog\) counts as a worker/,
    ],
    [
      "a column that shares no label",
      file("id,a,b,split", 4, (i) => `t${i},cat,${pet(i)},train`),
      /"split" \(train\) counts/,
    ],
    [
      "a first column that could be ids",
      "17,18,16\n40,41,39\n",
      /If it holds the tasks' ids/,
      { ...NUMERIC, matrix: true, header: false },
    ],
  ]) {
    it(what, async () => expect((await understood(content, options)).warnings).to.match(pattern));
  }

  it("and a plain file gets none", async () => {
    for (const [content, options] of [
      [csv(...FINE)],
      [csv("t,a,-1", "t,b,1")],
      [csv("t,a,A", "t,b,A+", "t,c,A-")],
      [csv("t,a,-1", "t,b,-2.5"), NUMERIC],
      [csv(...FINE, "t,c,-1.0", "t,d,NA"), { skip: ["-1", "NA"] }],
    ])
      expect((await understood(content, options)).warnings, content).to.equal("");
  });
});

describe("where a column is the likely cause, the advice is about columns:", () => {
  const without = (flag, pattern) => new RegExp(`^(?!.*${flag}).*${pattern.source}`);

  it("for many clashes", async () => {
    const content = file("question,doc,worker,label", 12, (i) => `q,d${i >> 1},w${i % 2},${pet(i)}`);
    await refuses(content, without("--keep", /If the task is in "doc".*--task-column/));
    await refuses(
      file("id,a,b", 12, (i) => `${i % 2},${pet(i)},cat`),
      without("--keep", /first column repeats/),
      { matrix: true },
    );
  });

  it("for a matrix whose first row is data", () =>
    refuses("x,cat,cat\ny,cat,dog\nz,cat,dog\nw,dog,cat\n", without("--keep", /--no-header/), {
      matrix: true,
    }));

  it("for more labels than there can be classes", () =>
    refuses(
      file("task,worker,response,pick", 1100, (i) => `t${i >> 1},w${i % 2},note ${i},${pet(i)}`),
      without("--tolerance", /1,100 different values.*"pick" \(cat, dog, …\).*--label-column/),
    ));

  it("for free text in a matrix, which a list of columns mends", async () => {
    const content = file("id,text,ann1,ann2", 30, (i) => `t${i},sentence ${i},1,${i % 2}`);
    for (const options of [{}, NUMERIC])
      await refuses(content, without("--tolerance", /"text" \(sentence 0.*free text/), options);
    for (const labelColumn of ["ann*", "ann1,ann2", "3-4", "3,4"])
      expect((await understood(content, { labelColumn })).workers).to.deep.equal(["ann1", "ann2"]);
  });

  it("and lists the likely ones, not the first", () => {
    const filler = rows(20, (i) => `c${i}`);
    const content = file(`${filler},task,worker,pick`, 8, (i) => `${filler},t${i % 2},w${i >> 1},${pet(i)}`);
    return refuses(content, /The likeliest: "pick" \(cat, dog\)\. Name it with --label-column/);
  });
});

describe("a matrix", () => {
  const headless = { matrix: true, header: false };

  it("with no header has ids only if its first column holds them", async () => {
    expect((await understood("x,cat,cat\ny,dog,dog\n", headless)).truths).to.deep.equal({
      x: "cat",
      y: "dog",
    });
    expect((await understood("9001,0,0\n9005,1,1\n", headless)).truths).to.deep.equal({
      9001: "0",
      9005: "1",
    });
    expect((await understood("cat,cat\n,\n,dog\n", headless)).truths).to.deep.equal({ 1: "cat", 3: "dog" });
    expect((await understood("1.5,1.5\n2.5,2.5\n", { ...headless, ...NUMERIC })).workers).to.deep.equal([
      "1",
      "2",
    ]);
  });

  it("may have its ids in any column, and its workers in rows", async () => {
    const content = "q1,q2,who\ncat,dog,a\ncat,dog,b\n";
    for (const options of [{ matrix: true }, { labelColumn: "q*" }])
      expect((await understood(content, { ...options, workerColumn: "who" })).truths).to.deep.equal({
        q1: "cat",
        q2: "dog",
      });
  });
});

describe("limits", () => {
  const classes = csv(...rows(40, (i) => `t${i >> 1},w${i % 2},species ${i >> 1}`));

  it("let every algorithm infer over more than 16 classes", async () => {
    for (const algorithm of ["mv", "crh", "zencrowd", "dawid-skene", "kappa"])
      expect(await labels(classes, { algorithm })).to.deep.equal(rows(20, (i) => `species ${i}`));
    await refuses(csv(...rows(40_000, (i) => `t${i},w,s${i % 1024}`)), /1024 classes.*32,768 together/);
  });

  it("of a proof name the column that passed them", async () => {
    const isForProof = true;
    await refuses(classes, /the column "label" has 20 labels, and a proof takes up to 16/, { isForProof });
    await refuses(csv(...rows(257, (i) => `t,w${i},1`)), /"worker" has 257 workers.* 256/, { isForProof });
    await refuses(csv(...rows(65_536, (i) => `t${i},w,1`)), /"task" has 65,536 tasks.* 65,535/, {
      isForProof,
    });
  });
});

it("a workbook's dates are dates, in either calendar", async () => {
  const styled = (value, style) => ({ value, style });
  const cells = [styled(45292, 1), styled(45292.5, 2), styled(0.25, 2), styled(45292, 3), styled(1.5, 4)];
  const sheets = { S: [["task", "worker", "label"], ...cells.map((cell) => [cell, "a", "x"])] };
  const formats = ["yyyy\\-mm hh:mm", "[Red]0 &quot;days&quot;", "[h]:mm"].map(
    (code, i) => `<numFmt numFmtId="${164 + i}" formatCode="${code}"/>`,
  );
  const styles = [0, 14, 164, 165, 166].map((id) => `<xf numFmtId="${id}"/>`);
  const parts = {
    "xl/styles.xml": `<styleSheet><numFmts>${formats.join("")}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles.join("")}</cellXfs></styleSheet>`,
  };
  const tasks = async (more) =>
    (await reportOn(workbook(sheets, { ...parts, ...more }))).truths.map(({ task }) => task);
  expect(await tasks()).to.deep.equal(["2024-01-01", "2024-01-01 12:00:00", "06:00:00", "45292", "1.5"]);
  const times = workbook({ S: [["t", "a", styled(45292.5, 2)]] }, parts);
  expect(await labels(times, NUMERIC)).to.deep.equal(["45292.5"]);
  const mac =
    '<workbook xmlns:r="r"><workbookPr date1904="1"/><sheets><sheet name="S" r:id="r0"/></sheets></workbook>';
  expect((await tasks({ "xl/workbook.xml": mac }))[0]).to.equal("2028-01-02");
});
