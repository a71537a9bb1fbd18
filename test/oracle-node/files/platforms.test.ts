// Other files of each platform's kind than those in exports/.
import { expect } from "chai";
import { readLabels } from "../../../oracle-node/files/pairs.js";
import { toCsv } from "../../../oracle-node/files/write-csv.js";
import { tempFile } from "../../support/temp.js";
import { NUMERIC, refuses, understood } from "./read.js";

const VOTES = [
  ["1", "a", "cat"],
  ["1", "b", "cat"],
  ["1", "c", "dog"],
  ["2", "a", "dog"],
  ["2", "b", "dog"],
];
const TRUTHS = { 1: "cat", 2: "dog" };
const table = (header, row, ...more) =>
  toCsv([header.split(","), ...more, ...VOTES.map((vote) => row(...vote))]);
const lines = (record, ...more) =>
  [...VOTES.map((vote) => record(...vote)), ...more].map((each) => JSON.stringify(each)).join("\n");
const json = JSON.stringify;

async function reads(content, options, truths = TRUTHS) {
  const found = await understood(content, options);
  expect([found.truths, found.workers, found.warnings]).to.deep.equal([truths, ["a", "b", "c"], ""]);
  return found.reading;
}

describe("MTurk", () => {
  const batch = (names, cells) =>
    table(`HITId,WorkerId,${names}`, (task, worker, label) => [task, worker, ...cells(label)]);

  it("takes buttons that have no value, as columns and as JSON", async () => {
    await reads(batch("Answer.cat.on,Answer.dog.on", (label) => [label === "cat", label === "dog"]));
    await reads(
      batch("Answer.taskAnswers", (label) => [
        json([{ cat: { on: label === "cat" }, dog: { on: label === "dog" } }]),
      ]),
    );
  });

  it("takes a classifier's JSON, and a group beside a comment by its name", async () => {
    await reads(batch("Answer.taskAnswers", (label) => [json([{ category: { label } }])]));
    const file = batch("Answer.comment,Answer.pet.cat,Answer.pet.dog", (label) => [
      "hi",
      label === "cat",
      label === "dog",
    ]);
    await refuses(file, /any of "Answer.pet" \(cat, dog\), "Answer.comment" \(hi\)/);
    await reads(file, { labelColumn: "pet" });
    await reads(file, { labelColumn: "Answer.pet.cat" }, { 1: "true", 2: "false" });
  });

  it("takes groups whose names hold a dot, and a pattern over one group's buttons", async () => {
    const file = batch("Answer.img.1.cat,Answer.img.1.dog,Answer.img.2.cat,Answer.img.2.dog", (label) => [
      label === "cat",
      label === "dog",
      true,
      false,
    ]);
    expect(Object.values((await understood(file, { labelColumn: "Answer.img*" })).truths)).to.deep.equal([
      "cat",
      "cat",
      "dog",
      "cat",
    ]);
    await reads(file, { labelColumn: "Answer.img.1.*" });
  });

  it("does not take check boxes for a group", () =>
    refuses(
      batch("Answer.pet.cat,Answer.pet.dog", (label) => [true, label === "dog"]),
      /could be any of/,
    ));

  it("takes several items from JSON, and suggests the pattern", async () => {
    const file = batch("Answer.taskAnswers", (label) => [
      json([{ q1: label, q2: { cat: true, dog: false } }]),
    ]);
    await refuses(file, /a pattern such as "Answer.taskAnswers.q\*"/);
    const { truths } = await understood(file, { labelColumn: "q*" });
    expect(Object.values(truths)).to.deep.equal(["cat", "cat", "dog", "cat"]);
  });

  it("finds the separator whatever its quotes hold, and wherever the sample ends", async () => {
    for (const length of [10, 20_000, 70_000]) {
      const text = `a;b;c|d\te\n${'""x"";'.repeat(length / 5)}`;
      await reads(batch("Input.text,Answer.pet,Approve,Reject", (label) => [text, label]));
    }
  });
});

describe("CrowdFlower", () => {
  it("takes the column in which workers differ, and asks if there are two", async () => {
    const header = "_unit_id,_id,_tainted,_worker_id,pet,label";
    const reading = await reads(
      table(header, (task, worker, pet) => [task, task + worker, false, worker, pet, task], [
        "1",
        "9",
        true,
        "z",
        "fox",
        "1",
      ]),
    );
    expect(reading).to.deep.include({ rowsLeftOut: 1, reasons: { tainted: 1 } });
    await refuses(
      table(header, (task, worker, pet) => [task, task + worker, false, worker, pet, pet]),
      /any of .*--label-column/,
    );
  });

  it("reads the JSON report, and names the aggregated one", async () => {
    await reads(
      lines((id, worker_id, pet) => ({
        id,
        results: { judgments: [{ worker_id, tainted: false, data: { pet } }] },
      })),
    );
    await refuses("_unit_id,_trusted_judgments,pet\n1,3,cat\n", /aggregated report. Download the full/);
  });
});

describe("Prodigy", () => {
  const hashes = (task, worker) => ({ _input_hash: task, _task_hash: task, _session_id: worker });

  it("knows a task with no id by its hash, and leaves out a rejected choice", async () => {
    const rejected = { ...hashes("1", "z"), accept: ["fox"], answer: "reject" };
    await reads(
      lines(
        (task, worker, pet) => ({
          ...hashes(task, worker),
          _task_hash: task + worker,
          accept: [pet],
          answer: "accept",
        }),
        rejected,
      ),
    );
  });

  it("keeps apart two questions about one text", () =>
    reads(
      lines((task, worker, pet) => ({
        ...hashes(task, worker),
        id: "same",
        label: task,
        answer: pet === "cat" ? "accept" : "reject",
      })),
      {},
      { 1: "accept", 2: "reject" },
    ));

  it("does not take a comment, or the button that submits, for the answer", async () => {
    const record = (_view_id, more) => (task, worker, pet) => ({
      ...hashes(task, worker),
      _view_id,
      pet,
      ...more(pet),
    });
    const binary = (pet) => ({ answer: pet === "cat" ? "accept" : "reject", user_input: "hard" });
    const truths = { 1: "accept", 2: "reject" };
    await reads(lines(record("classification", binary)), {}, truths);
    await reads(lines(record("text_input", binary)), { labelColumn: "answer" }, truths);
    await refuses(lines(record("blocks", () => ({ answer: "accept" }))), /likeliest: "pet"/);
  });

  it("refuses spans", () =>
    refuses(
      lines((task, worker) => ({
        ...hashes(task, worker),
        _view_id: "ner_manual",
        spans: [],
        answer: "accept",
      })),
      /spans and regions/,
    ));
});

describe("Zooniverse", () => {
  const file = (annotations, workflow = () => 7) =>
    table("classification_id,user_name,workflow_id,annotations,subject_ids", (task, worker, pet) => [
      task + worker,
      worker,
      workflow(task),
      json(annotations(pet)),
      task,
    ]);

  it("needs no flag for one question, and takes one of several by its name", async () => {
    await reads(file((value) => [{ task: "T0", task_label: "Which?", value }]));
    const two = file((value) => [
      {
        task: "T5",
        value: [
          { task: "T0", value: "yes" },
          { task: "T1", value },
        ],
      },
    ]);
    await refuses(two, /"annotations.T1" \(cat, dog\), "annotations.T0"/);
    await reads(two, { labelColumn: "T1" });
  });

  it("warns of several choices and of several workflows", async () => {
    const { truths, warnings } = await understood(
      file((pet) => [{ task: "T0", value: [pet, "fox"] }], Number),
    );
    expect(truths).to.deep.equal({ "1 | 1": '["cat","fox"]', "2 | 2": '["dog","fox"]' });
    expect(warnings)
      .to.match(/several workflows/)
      .and.to.match(/hold several values/);
  });
});

describe("Qualtrics", () => {
  const survey = `StartDate,Status,ResponseId,Q1,Q2,Age
Start Date,Response Type,Response ID,Which?,Which?,How old?
2024,Survey Preview,z,fox,fox,1
2024,IP Address,a,cat,dog,30
2024,0,b,cat,dog,40
2024,0,c,dog,,50
`;
  it("asks for the questions, and leaves out headers and previews", async () => {
    await refuses(survey, /each question is a task.*'Q\*'/);
    const reading = await reads(survey, { labelColumn: "Q1,Q2" }, { Q1: "cat", Q2: "dog" });
    expect(reading.reasons).to.deep.equal({ "a header": 1, "a preview": 1 });
    await reads(survey, { labelColumn: "Q1" }, { Q1: "cat" });
  });
});

it("a plain file is no platform's for having one of its names", async () => {
  await reads(table("task,worker,label,ResponseId,StartDate,Status", (...vote) => [...vote, "r", "2024", 1]));
  await reads(
    lines((task, worker, label) => ({ id: 1, task, worker, label, completions: ["x"], annotations: [] })),
  );
});

it("JSON in a cell is held to a limit of fields, however long their names", async () => {
  const cell = (count) =>
    json({
      ["k".repeat(100_000)]: Object.fromEntries(Array.from({ length: count }, (_, i) => [i, 1])),
      ...Array(count).fill(1),
    });
  await refuses(
    toCsv([
      ["task", "worker", "label"],
      ["t", "a", cell(20_000)],
    ]),
    /over 1000 fields/,
  );
});

describe("Label Studio", () => {
  const exported = (results) =>
    json(
      VOTES.map(([id, completed_by, pet]) => ({ id, annotations: [{ completed_by, result: results(pet) }] })),
    );
  const result = (from_name, type, value) => ({ from_name, type, value });
  const note = result("note", "textarea", { text: ["fine"] });

  it("takes a choice before a note, and any field by its name", async () => {
    const file = exported((pet) => [
      note,
      result("pet", "choices", { choices: [pet] }),
      result("side", "pairwise", { selected: pet === "cat" ? "left" : "right" }),
    ]);
    const { truths, warnings } = await understood(file);
    expect([truths, warnings]).to.deep.equal([
      TRUTHS,
      'It also has "selected.side". If that is the answer, name it with --label-column.',
    ]);
    await reads(file, { labelColumn: "side" }, { 1: "left", 2: "right" });
  });

  it("takes a taxonomy's path, and a number that was typed", async () => {
    await reads(
      exported((pet) => [result("kind", "taxonomy", { taxonomy: [["pet", pet]] })]),
      {},
      { 1: "pet > cat", 2: "pet > dog" },
    );
    await reads(
      exported(() => [result("size", "textarea", { text: ["2.5"] })]),
      NUMERIC,
      { 1: "2.5", 2: "2.5" },
    );
  });

  it("names results that are regions", () =>
    refuses(
      exported(() => [result("box", "rectanglelabels", { x: 1, rectanglelabels: ["cat"] })]),
      /"rectanglelabels.box".*whole task/,
    ));

  it("serves as a file of truths", async () => {
    const file = json([
      { id: 1, annotations: [{ completed_by: 1, result: [result("pet", "choices", { choices: ["cat"] })] }] },
    ]);
    expect([...(await readLabels(tempFile(file), "truth"))]).to.deep.equal([["1", "cat"]]);
  });
});

describe("pandas", () => {
  const columns = ["task", "worker", "label"];
  const byColumn = (wrap) =>
    json(Object.fromEntries(columns.map((name, i) => [name, wrap(VOTES.map((vote) => vote[i]))])));

  it("is read in each orientation, and with Python's lists in its cells", async () => {
    await reads(byColumn((values) => ({ ...values })));
    await reads(byColumn((values) => values));
    await reads(json({ columns, index: [0, 1, 2, 3, 4], data: VOTES }));
    await reads(table("task,worker,label", (task, worker, pet) => [task, worker, `['${pet}']`]));
    const python = (task, worker, pet) => [
      task,
      worker,
      `{'pet': '${pet}', 'sure': True, 'why': "it's None", 'x': nan}`,
    ];
    await reads(table("task,worker,label", python, ["1", "a", "{'pet': None}"]), { labelColumn: "pet" });
  });

  it("has NaN as a skip, and leaves it alone inside a text", async () => {
    const { truths } = await understood(
      '[{"task":"\\"NaN","worker":"a","label":"x"},{"task":"u","worker":"a","label":NaN}]',
    );
    expect(truths).to.deep.equal({ '"NaN': "x", u: null });
    await refuses('[{"task":"t","worker":"a","label":-Infinity}]', /"-Infinity" is not a number/, NUMERIC);
  });
});

it("any column may be a field of a cell's JSON", () =>
  reads(
    lines((task, worker, pet) => ({ meta: { doc: task, by: worker }, out: { pet, seconds: 3 } })),
    {
      taskColumn: "meta.doc",
      workerColumn: "by",
      labelColumn: "pet",
    },
  ));
