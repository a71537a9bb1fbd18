import { InputError } from "../common/errors.js";
import { readBounded } from "../storage/json-file.js";
import { readDelimited } from "./delimited.js";
import { decodeText } from "./encoding.js";
import { looksLikeJson, readJsonRecords } from "./json-records.js";
import { MAX_FILE_BYTES, type Table } from "./table.js";
import { readWorkbook } from "./xlsx.js";

export interface FormatOptions {
  readonly encoding?: string;
  readonly separator?: string;
  readonly sheet?: string;
  readonly labelColumn?: string;
}

/** The content decides the format, never the name. */
export async function parseTable(bytes: Buffer, options: FormatOptions = {}): Promise<Table> {
  const magic = bytes.toString("hex", 0, 4);
  if (magic === "504b0304") return readWorkbook(bytes, options.sheet);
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
