import iconv from "iconv-lite";
import { workbook } from "../../support/workbook.js";

const quote = (cell) => (/[",;\t| ]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
const lines = (rows, separator = ",", end = "\n") =>
  rows.map((row) => row.map(quote).join(separator) + end).join("");
const HEADER = ["task", "worker", "label"];
const records = (rows) => rows.map(([task, worker, label]) => ({ task, worker, label }));
const numeric = (cell) => (String(Number(cell)) === cell ? Number(cell) : cell);

function matrix(rows, [down, across] = [0, 1]) {
  const distinct = (column) => [...new Set(rows.map((row) => row[column]))];
  const labels = new Map(rows.map((row) => [`${row[down]}\n${row[across]}`, row[2]]));
  return [
    [HEADER[down], ...distinct(across)],
    ...distinct(down).map((id) => [
      id,
      ...distinct(across).map((name) => labels.get(`${id}\n${name}`) ?? ""),
    ]),
  ];
}

const clean = (rows) => lines([HEADER, ...rows]);

/** Each way that people save the same answers. A form turns [task, worker, label] rows into a file. */
export const FORMS = {
  "clean CSV": clean,
  TSV: (rows) => lines([HEADER, ...rows], "\t"),
  "semicolons and CRLF": (rows) => lines([HEADER, ...rows], ";", "\r\n"),
  "bars and CR": (rows) => lines([HEADER, ...rows], "|", "\r"),
  "spaces for separators": (rows) => lines([HEADER, ...rows], " "),
  "spaces after commas": (rows) => lines([HEADER, ...rows], ", "),
  "Excel's sep= line": (rows) => `sep=;\r\n${lines([HEADER, ...rows], ";", "\r\n")}`,
  "every cell quoted, and no last line end": (rows) =>
    [HEADER, ...rows].map((row) => `"${row.join('","')}"`).join("\n"),
  "no header": (rows) => lines(rows),
  "other names, case and order": (rows) =>
    lines([
      ["ANSWER", "Notes", " Question ID", "Performer"],
      ...rows.map(([task, worker, label]) => [label, "", task, worker]),
    ]),
  "item, annotator, response": (rows) => lines([["item", "annotator", "response"], ...rows]),
  "pandas' index and floats": (rows) =>
    lines([
      ["", ...HEADER],
      ...rows.map(([task, worker, label], i) => [String(i), task, worker, label.replace(/^\d+$/, "$&.0")]),
    ]),
  "a title, blank rows and a repeated header": (rows) =>
    `Answers, as of Monday\n\n,,\n${clean(rows.slice(0, 2))}\n,,\n${clean(rows.slice(2))}\n`,
  "repeated rows, and empty and NaN cells": (rows) =>
    clean([...rows, rows[0], [rows[0][0], rows[0][1], ""], [rows[0][0], rows[0][1], "NaN"]]),
  ...Object.fromEntries(
    ["utf-8", "utf-16le", "utf-16be", "utf-32le"].map((encoding) => [
      `${encoding} with a mark`,
      (rows) => iconv.encode(clean(rows), encoding, { addBOM: true }),
    ]),
  ),
  "utf-16le with no mark": (rows) => iconv.encode(clean(rows), "utf-16le"),
  "windows-1252": (rows) => iconv.encode(`Réponses\n${clean(rows)}`, "windows-1252"),
  "decomposed accents and no-break spaces": (rows) => clean(rows).normalize("NFD").replaceAll(" ", "\u00A0"),
  "a matrix": (rows) => lines(matrix(rows)),
  "a matrix by worker": (rows) => lines(matrix(rows, [1, 0])),
  JSON: (rows) => JSON.stringify(records(rows.map((row) => row.map(numeric))), null, 1),
  "JSON in a wrapper": (rows) => JSON.stringify({ version: 2, answers: records(rows) }),
  "JSON rows": (rows) => JSON.stringify(rows),
  "JSON Lines": (rows) =>
    records(rows)
      .map((record) => `${JSON.stringify(record)}\r\n`)
      .join(""),
  xlsx: (rows) =>
    workbook({ Empty: [], Answers: [["Our answers"], [], HEADER, ...rows.map((row) => row.map(numeric))] }),
  "a matrix in xlsx": (rows) => workbook({ Sheet1: matrix(rows).map((row) => row.map(numeric)) }),
  MTurk: (rows) =>
    lines([
      [
        "HITId",
        "Title",
        "AssignmentId",
        "WorkerId",
        "AssignmentStatus",
        "Input.image_url",
        "Answer.category",
        "Approve",
        "Reject",
      ],
      ["rejected task", "A, title", "a", "spammer", "Rejected", "u", "junk"],
      ...rows.map(([task, worker, label], i) => [
        task,
        "A, title",
        `a${i}`,
        worker,
        i % 2 ? "Approved" : "Submitted",
        "u",
        label,
      ]),
    ]),
  Toloka: (rows) =>
    lines(
      [
        [
          "INPUT:image",
          "OUTPUT:result",
          "GOLDEN:result",
          "ASSIGNMENT:task_id",
          "ASSIGNMENT:worker_id",
          "ASSIGNMENT:status",
        ],
        ["u", "junk", "", "rejected task", "spammer", "REJECTED"],
        ...rows.map(([task, worker, label]) => ["u", label, "", task, worker, "APPROVED"]),
      ],
      "\t",
    ),
  "Label Studio CSV": (rows) =>
    lines([
      ["annotation_id", "annotator", "bird", "created_at", "id", "image", "lead_time"],
      ...rows.map(([task, worker, label], i) => [String(i), worker, label, "2024", task, "u", "1.5"]),
    ]),
  "Label Studio JSON": (rows) => {
    const annotation = (worker, label, cancelled = false) => ({
      completed_by: worker,
      was_cancelled: cancelled,
      result: [{ from_name: "bird", type: "choices", value: { choices: [label] } }],
    });
    const tasks = [...Map.groupBy(rows, ([task]) => task)];
    return JSON.stringify(
      tasks.map(([id, given]) => ({
        id,
        data: {},
        annotations: [
          annotation("quitter", "junk", true),
          ...given.map(([, worker, label]) => annotation(worker, label)),
        ],
      })),
    );
  },
};
