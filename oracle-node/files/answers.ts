import { InputError } from "../common/errors.js";
import { counted, quoted } from "../common/text.js";
import type { Sheet } from "../inference/types.js";
import type { Legend } from "../protocol/legend.js";
import type { AnswerFormat } from "../protocol/shape.js";
import { areMany, causeOfClashes, doubtsOnColumns, doubtsOnMatrix, otherColumn } from "./doubts/columns.js";
import { doubtsOnLabels, markers, nearDuplicates } from "./doubts/values.js";
import { describeColumns } from "./layout/describe.js";
import { forEachEntry } from "./layout/entries.js";
import { findLayout } from "./layout/find.js";
import type { Layout } from "./layout/layout.js";
import type { MatrixOptions } from "./layout/matrix.js";
import { isSameLabel } from "./numbers.js";
import type { FormatOptions } from "./read-table.js";
import type { Told } from "./reading.js";
import { gatherSheets, type Keep } from "./sheets.js";
import { rowError, type Table } from "./table.js";
import { choiceVocabulary, type NumberOptions, numericVocabulary, type Vocabulary } from "./vocabulary.js";

export interface AnswerOptions extends FormatOptions, MatrixOptions, NumberOptions {
  readonly keep?: Keep;
  /** Labels that mark a skipped task. */
  readonly skip?: readonly string[];
}

/** Tasks and workers are in order of first appearance. */
export interface AnswerSet extends Told {
  readonly tasks: readonly string[];
  readonly workers: readonly { readonly name: string; readonly sheet: Sheet }[];
  readonly format: AnswerFormat;
  readonly legend: Legend;
}

export function answersIn(table: Table, options: AnswerOptions): AnswerSet {
  const layout = findLayout(table, options);
  const oddColumns = doubtsOnMatrix(layout, options);
  const { format, legend, answers, unusedSkips } = vocabularyOf(layout, options);
  const { tasks, sheets, rows, cells, counts, clashes } = gatherSheets(layout, answers, options.keep);
  const labels = legend.labels?.slice(0, new Set(answers.values()).size);
  const warnings = [
    ...(layout.warning ? [layout.warning] : []),
    ...oddColumns,
    ...doubtsOnColumns(layout, options, counts),
    ...(areMany(clashes, counts.answers)
      ? [
          `--keep dropped ${counted(clashes, "answer")}, and kept ${counts.answers.toLocaleString("en")}. ${causeOfClashes(layout) ?? "Check that the file holds one question"}.`,
        ]
      : []),
    ...(labels ? doubtsOnLabels(layout, labels, counts.answers) : []),
    ...markers([...answers.keys()], !labels),
    ...unusedSkips.map((text) => `No answer is ${quoted(text)}, so --skip left nothing out for it.`),
    ...nearDuplicates("task", tasks),
    ...nearDuplicates("worker", sheets),
  ];
  const { columns, columnsText } = describeColumns(layout);
  return {
    tasks: [...tasks.keys()],
    workers: [...sheets].map(([name, sheet]) => ({ name, sheet })),
    ...{ format, legend, columnsText },
    reading: {
      ...{ ...table.source, platform: layout.export?.platform, columns },
      ...{ tasks: counts.tasks, workers: counts.workers, answers: counts.answers, labels: labels?.length },
      ...{ ...rows.rows, cellsLeftOut: cells === rows ? undefined : cells.counts, warnings },
    },
  };
}

function vocabularyOf(layout: Layout, options: AnswerOptions): Vocabulary & { unusedSkips: string[] } {
  const firstRowOf = new Map<string, number>();
  forEachEntry(layout, (_task, _worker, label, row) => {
    if (!firstRowOf.has(label)) firstRowOf.set(label, row);
  });
  const skips = new Set<string>();
  const texts = [...firstRowOf.keys()].filter((text) => {
    const marks = (options.skip ?? []).filter((skip) => isSameLabel(skip.trim(), text));
    for (const mark of marks) skips.add(mark);
    return marks.length === 0;
  });
  const complaints = {
    at: (text: string, problem: string) => rowError(layout.grid.table, firstRowOf.get(text) ?? 0, problem),
    otherColumn: () => otherColumn(layout, "label"),
  };
  const vocabulary = options.tolerance
    ? numericVocabulary(
        texts,
        options.tolerance.absolute,
        { ...options, dates: layout.grid.table.dates },
        complaints,
      )
    : choiceVocabulary(texts, complaints);
  if (vocabulary.answers.size === 0)
    throw new InputError(`it holds no answers in ${layout.labels[0]?.title}. ${complaints.otherColumn()}`);
  return { ...vocabulary, unusedSkips: (options.skip ?? []).filter((skip) => !skips.has(skip)) };
}
