import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { SaxesParser } from "saxes";
import yauzl, { type Entry, type Options, type ZipFile } from "yauzl";
import { InputError } from "../../common/errors.js";
import { quoted } from "../../common/text.js";
import { checkSize, type Table, tidy } from "../table.js";
import { dateText, isDateFormat } from "./xlsx-dates.js";

const MAX_UNPACKED_BYTES = 128 * 2 ** 20;
const MAX_ENTRIES = 10_000;
const MAX_COLUMNS = 16_384;

type Attributes = Readonly<Record<string, string>>;
type PartReader = (name: string) => Promise<string>;
/** The date that a cell's number stands for, if its style makes it one. */
type DateReader = (style: number, days: number) => string | undefined;

/** The named sheet of a workbook, or its only one that holds data. */
export async function readWorkbook(bytes: Buffer, sheetName?: string): Promise<Table> {
  try {
    const read = await openArchive(bytes);
    const strings = sharedStrings(await read("xl/sharedStrings.xml"));
    const workbook = await read("xl/workbook.xml");
    const dateOf = dateReader(workbook, await read("xl/styles.xml"));
    const sheets = listSheets(workbook, await read("xl/_rels/workbook.xml.rels"));
    const names = sheets
      .map(({ name }) => quoted(name))
      .slice(0, 10)
      .join(", ");
    const filled: Table[] = [];
    for (const { name, path } of sheets) {
      if (sheetName !== undefined && name !== sheetName) continue;
      const table = readSheet(name, await read(path), strings, dateOf);
      if (table.rows.length > 0) filled.push(table);
      if (filled.length > 1)
        throw new InputError(`it has several sheets (${names}). Choose one with --sheet`);
    }
    if (filled[0]) return filled[0];
    throw new InputError(
      sheets.length
        ? `no such sheet holds data. Its sheets are ${names}`
        : "it is a zip file with no workbook in it. Unpack it first",
    );
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError("it is a damaged xlsx or zip file. Save it again, or export it as CSV");
  }
}

/** yauzl holds each entry to its declared size, so the sum of those bounds what we unpack. Each is read once. */
async function openArchive(bytes: Buffer): Promise<PartReader> {
  const zip = await promisify<Buffer, Options, ZipFile>(yauzl.fromBuffer)(bytes, {});
  if (zip.entryCount > MAX_ENTRIES)
    throw new InputError(`it is over the limit of ${MAX_ENTRIES} zip entries`);
  const entries = new Map<string, Entry>();
  await new Promise((resolve, reject) => {
    zip
      .on("entry", (entry: Entry) => entries.set(entry.fileName, entry))
      .on("end", resolve)
      .on("error", reject);
  });
  if (
    [...entries.values()].reduce((total, entry) => total + entry.uncompressedSize, 0) > MAX_UNPACKED_BYTES
  ) {
    throw new InputError(
      `it unpacks to over the limit of ${MAX_UNPACKED_BYTES / 2 ** 20} MiB. Export it as CSV`,
    );
  }
  return async (name) => {
    const entry = entries.get(name);
    entries.delete(name);
    return entry ? String(await buffer(await promisify(zip.openReadStream.bind(zip))(entry))) : "<none/>";
  };
}

/** Calls back as each element closes, with the text of the `t` and `v` elements since the last `si` or `c` opened. */
function scan(xml: string, onClose: (name: string, attributes: Attributes, text: string) => void): void {
  const parser = new SaxesParser();
  const open: string[] = [];
  let text = "";
  parser.on("opentag", (tag) => {
    const name = tag.name.slice(tag.name.indexOf(":") + 1);
    if (open.push(name) > 64) throw new InputError("it nests deeper than the limit of 64 levels");
    if (name === "si" || name === "c") text = "";
  });
  parser.on("text", (chunk) => {
    // rPh holds a reading aid, not the value.
    if ((open.at(-1) === "t" || open.at(-1) === "v") && open.at(-2) !== "rPh") text += chunk;
  });
  parser.on("closetag", (tag) => onClose(open.pop() ?? "", tag.attributes, text));
  parser.write(xml).close();
}

function sharedStrings(xml: string): string[] {
  const strings: string[] = [];
  scan(xml, (name, _, text) => name === "si" && strings.push(text));
  return strings;
}

function listSheets(workbook: string, relations: string): { name: string; path: string }[] {
  const paths = new Map<string | undefined, string>();
  scan(relations, (_, { Id, Target = "" }) => paths.set(Id, posix.resolve("/xl", Target).slice(1)));
  const sheets: { name: string; path: string }[] = [];
  scan(
    workbook,
    (element, { name = "", "r:id": id }) =>
      element === "sheet" && sheets.push({ name, path: paths.get(id) ?? "" }),
  );
  return sheets;
}

function dateReader(workbook: string, styles: string): DateReader {
  let from1904 = false;
  scan(workbook, (_, { date1904 }) => {
    from1904 ||= date1904 === "1" || date1904 === "true";
  });
  const codes = new Map<number, string | undefined>();
  let [ids, isDate]: [number[], boolean[]] = [[], []];
  scan(styles, (name, { numFmtId, formatCode }) => {
    if (name === "numFmt") codes.set(Number(numFmtId), formatCode);
    else if (name === "xf") ids.push(Number(numFmtId));
    else if (name === "cellStyleXfs") ids = [];
    else if (name === "cellXfs") isDate = ids.splice(0).map((id) => isDateFormat(id, codes.get(id)));
  });
  return (style, days) => (isDate[style] ? dateText(days, from1904) : undefined);
}

function readSheet(sheet: string, xml: string, strings: readonly string[], dateOf: DateReader): Table {
  const rows: string[][] = [];
  const numbers: number[] = [];
  const dates = new Map<string, string>();
  let cells: string[] = [];
  let column = -1;
  let rowNumber = 0;
  let cellCount = 0;
  scan(xml, (name, { r, s = "0", t }, text) => {
    if (name === "c") {
      column = r ? columnIndex(r) : column + 1;
      if (column < 0 || column >= MAX_COLUMNS) throw new RangeError("No such column.");
      const date = (t ?? "n") === "n" && text !== "" ? dateOf(Number(s), Number(text)) : undefined;
      if (date !== undefined) dates.set(date, cellText(t, text, strings));
      const value = date ?? tidy(cellText(t, text, strings));
      if (value === "") return;
      while (cells.length <= column) cells.push("");
      cells[column] = value;
    } else if (name === "row") {
      rowNumber = Number(r) || rowNumber + 1;
      cellCount += cells.length;
      if (cells.length > 0) numbers[rows.push(cells) - 1] = rowNumber;
      checkSize(rows.length, cellCount);
      [cells, column] = [[], -1];
    }
  });
  return {
    rows,
    dates,
    source: { format: "xlsx", sheet },
    ragged: true,
    unit: "row",
    numberOf: (row) => numbers[row] ?? 0,
  };
}

function columnIndex(reference: string): number {
  return (
    [...(/^[A-Z]{1,3}/.exec(reference)?.[0] ?? "")].reduce(
      (n, letter) => n * 26 + letter.charCodeAt(0) - 64,
      0,
    ) - 1
  );
}

function cellText(type: string | undefined, text: string, strings: readonly string[]): string {
  if (text === "" || type === "e") return "";
  if (type === "s") return strings[Number(text)] ?? "";
  if (type === "b") return text === "1" ? "TRUE" : "FALSE";
  // A workbook holds a fraction as a float with 17 digits. Its shortest form is what was typed.
  return (type ?? "n") === "n" && /^-?\d*\.\d+(e[+-]?\d+)?$/i.test(text) ? String(Number(text)) : text;
}
