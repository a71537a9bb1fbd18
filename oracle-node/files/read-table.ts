import { InputError } from "../common/errors.js";
import { readBounded } from "../storage/json-file.js";
import { readDelimited } from "./formats/delimited.js";
import { decodeText, wholeLines } from "./formats/encoding.js";
import { looksLikeJson, readJsonRecords } from "./formats/json-records.js";
import { readWorkbook } from "./formats/xlsx.js";
import { MAX_FILE_BYTES, type Table } from "./table.js";

export interface FormatOptions {
  readonly encoding?: string;
  readonly separator?: string;
  readonly sheet?: string;
  readonly labelColumn?: string;
}

const ZIP_MAGIC = "504b0304";

/** The content decides the format, never the name. */
export async function parseTable(bytes: Buffer, options: FormatOptions = {}): Promise<Table> {
  const magic = bytes.toString("hex", 0, 4);
  if (magic === ZIP_MAGIC) return readWorkbook(bytes, options.sheet);
  if (magic === "d0cf11e0")
    throw new InputError("it is an old or encrypted Excel file. Save it as xlsx or CSV");
  if (magic.startsWith("1f8b")) throw new InputError("it is compressed. Unpack it first");
  const text = decodeText(bytes, options.encoding);
  const table = looksLikeJson(text)
    ? readJsonRecords(text, options.labelColumn)
    : readDelimited(text, options.separator);
  if (table.rows.length === 0) throw new InputError("it is empty");
  return table;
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

export async function readTable<T>(
  path: string,
  options: FormatOptions,
  use: (table: Table) => T,
): Promise<T> {
  const bytes = await readBounded(path, MAX_FILE_BYTES);
  return inFile(path, async () => use(await parseTable(bytes, options)));
}
