import { CsvError, type Options, parse } from "csv-parse/sync";
import { InputError } from "../../common/errors.js";
import { checkSize, occurrences, type Table, tidy } from "../table.js";

/** On a tie, the one that is least likely to be part of a value wins. */
const SEPARATORS = ["\t", ";", "|", ","];
const SAMPLE = 65_536;
/** A cell in quotes, or one that the sample's end has cut. */
const QUOTED = /(^|[\n\t;|, ])"[^"]*(?:""[^"]*)*(?:"(?=[\n\t;|, ]|$)|$)/g;
const LENIENT: Options = {
  relax_column_count: true,
  relax_quotes: true,
  skip_empty_lines: true,
  record_delimiter: "\n",
};

export function readDelimited(raw: string, chosenSeparator?: string): Table {
  checkSize(Math.max(occurrences(raw, "\n"), occurrences(raw, "\r")), 0);
  // Excel may name the separator on a first line of its own.
  const [hint = "", hinted] = /^"?sep=(.)"?(?=[\r\n])/i.exec(raw) ?? [];
  const separator = chosenSeparator ?? hinted ?? detectSeparator(sampleOf(raw));
  checkSize(0, occurrences(raw, separator));

  const text = raw.slice(hint.length).replace(/\r\n?/g, "\n");
  const rows: string[][] = [];
  const lines: number[] = [];
  let lastLine = 0;
  const keep = (record: string[], context: { lines: number }): null => {
    const cells = record.map(tidy).filter((cell) => separator !== " " || cell !== "");
    lastLine = context.lines;
    if (cells.some((cell) => cell !== "")) {
      rows.push(cells);
      lines.push(lastLine);
    }
    return null;
  };
  try {
    parse(text, { ...LENIENT, delimiter: separator, ltrim: !/\s/.test(separator), on_record: keep });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(
      `line ${lastLine + 1}: a quote opens and is not closed. Close it, and double any quote inside`,
    );
  }
  const source = { format: separator === "\t" ? "TSV" : "CSV", separator } as const;
  return { rows, source, ragged: false, unit: "line", numberOf: (row) => lines[row] ?? 0 };
}

/** The first whole rows, less what is in quotes, which says nothing about the separator. */
function sampleOf(raw: string): string {
  const sample = raw.slice(0, SAMPLE).replace(/\r\n?/g, "\n").replace(QUOTED, "$1x");
  const end = sample.lastIndexOf("\n");
  return raw.length > SAMPLE && end > 0 ? sample.slice(0, end) : sample;
}

/** The separator that splits the most rows into the same number of cells. */
function detectSeparator(sample: string): string {
  const scored = SEPARATORS.map((separator) => {
    const records: string[][] = parse(sample, {
      ...LENIENT,
      delimiter: separator,
      to: 50,
      skip_records_with_error: true,
    });
    const widths = Map.groupBy(records, (record) => record.length);
    const scores = [...widths].map(([width, alike]) =>
      width < 2 ? 0 : alike.length * 1000 + Math.min(width, 999),
    );
    return { separator, score: Math.max(0, ...scores) };
  });
  const best = scored.reduce((leader, next) => (next.score > leader.score ? next : leader));
  return best.score > 0 ? best.separator : " ";
}
