import { InputError } from "../common/errors.js";
import { readBounded } from "../storage/file.js";
import { readDelimited } from "./formats/delimited.js";
import { decodeText, type EncodingOptions, wholeLines } from "./formats/encoding.js";
import { refuseForeign } from "./formats/foreign.js";
import { looksLikeJson, readJsonRecords } from "./formats/json-records.js";
import { readWorkbook } from "./formats/xlsx.js";
import { unnest } from "./platforms/recognise.js";
import { type Purpose, type ReadingListener, readingText, type Told } from "./reading.js";
import { MAX_FILE_BYTES, type Table } from "./table.js";

export interface FormatOptions extends EncodingOptions {
  readonly separator?: string;
  readonly sheet?: string;
}

const ZIP_MAGIC = "504b0304";

/** The content decides the format, never the name. */
export async function parseTable(bytes: Buffer, options: FormatOptions = {}): Promise<Table> {
  if (bytes.toString("hex", 0, 4) === ZIP_MAGIC) return readWorkbook(bytes, options.sheet);
  refuseForeign(bytes);
  const { text, guessedEncoding } = decodeText(bytes, options);
  const table = looksLikeJson(text) ? readJsonRecords(text, unnest) : readDelimited(text, options.separator);
  if (table.rows.length === 0) throw new InputError("it is empty");
  return { ...table, source: { ...table.source, guessedEncoding } };
}

/**
 * Of a file that may be half-written, the part that cannot be misread. A workbook or JSON that is cut short
 * fails to parse, but a CSV row that is cut short looks like any other.
 */
export function finishedPart(bytes: Buffer): Buffer {
  const start = bytes.toString("utf8", 0, 4096).replace(/[\0\uFEFF\uFFFD]/g, "");
  return bytes.toString("hex", 0, 4) === ZIP_MAGIC || looksLikeJson(start) ? bytes : wholeLines(bytes);
}

/** Puts the file's name before each complaint about it. */
async function inFile<T>(path: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${path === "-" ? "Standard input" : path}: ${error.message.replace(/\.$/, "")}.`);
  }
}

export interface ReadOptions extends FormatOptions {
  readonly onRead?: ReadingListener;
}

/** From a file, from standard input for "-", or from a file's content. */
export async function readTable<T extends Told>(
  source: string | Buffer,
  purpose: Purpose,
  options: ReadOptions,
  use: (table: Table) => T,
): Promise<T> {
  const isPath = typeof source === "string";
  const bytes = isPath ? await readBounded(source, MAX_FILE_BYTES) : source;
  const work = async (): Promise<T> => use(await parseTable(bytes, options));
  const told = await (isPath ? inFile(source, work) : work());
  const name = !isPath ? "the sample" : source === "-" ? "standard input" : source;
  options.onRead?.(purpose, told.reading, readingText(name, told));
  return told;
}
