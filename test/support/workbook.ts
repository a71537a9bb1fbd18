import { strToU8, zipSync } from "fflate";

const escapeXml = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** An xlsx file as Excel lays one out: shared strings, numbers as floats, and no element for an empty cell. */
export function workbook(sheets, extraParts = {}) {
  const strings = new Map();
  const cell = (value, column, row) => {
    const at = `${column < 26 ? "" : String.fromCharCode(64 + Math.floor(column / 26))}${String.fromCharCode(65 + (column % 26))}${row + 1}`;
    if (value === "") return "";
    if (typeof value === "object") return `<c r="${at}" s="${value.style}"><v>${value.value}</v></c>`;
    if (typeof value === "number")
      return `<c r="${at}"><v>${Number.isInteger(value) ? value : value.toPrecision(17)}</v></c>`;
    if (!strings.has(value)) strings.set(value, strings.size);
    return `<c r="${at}" t="s"><v>${strings.get(value)}</v></c>`;
  };
  const names = Object.keys(sheets);
  const parts = Object.fromEntries(
    names.map((name, i) => [
      `xl/worksheets/sheet${i}.xml`,
      `<worksheet><sheetData>${sheets[name].map((cells, row) => `<row r="${row + 1}">${cells.map((value, column) => cell(value, column, row)).join("")}</row>`).join("")}</sheetData></worksheet>`,
    ]),
  );
  parts["xl/sharedStrings.xml"] =
    `<sst>${[...strings.keys()].map((text) => `<si><t>${escapeXml(text)}</t></si>`).join("")}</sst>`;
  parts["xl/workbook.xml"] =
    `<workbook xmlns:r="r"><sheets>${names.map((name, i) => `<sheet name="${name}" r:id="r${i}"/>`).join("")}</sheets></workbook>`;
  parts["xl/_rels/workbook.xml.rels"] =
    `<Relationships>${names.map((_, i) => `<Relationship Id="r${i}" Target="worksheets/sheet${i}.xml"/>`).join("")}</Relationships>`;
  return Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries({ ...parts, ...extraParts }).map(([name, xml]) => [name, strToU8(xml)]),
      ),
    ),
  );
}
