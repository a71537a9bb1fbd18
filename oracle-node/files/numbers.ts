import { compareDecimals, type Decimal, parseDecimal } from "../protocol/decimal.js";

export type DecimalMark = "." | ",";

const GROUPED: Readonly<Record<DecimalMark, RegExp>> = {
  ".": /^[+\-−]?[1-9]\d{0,2}([,'\s]\d{3}){1,30}(\.\d*)?$/,
  ",": /^[+\-−]?[1-9]\d{0,2}([.'\s]\d{3}){1,30}(,\d*)?$/,
};

/** A number as people write it under a decimal mark, with or without thousands separators. */
export function parseWritten(text: string, mark: DecimalMark): Decimal | undefined {
  const plain = GROUPED[mark].test(text) ? text.replace(mark === "." ? /[,'\s]/g : /[.'\s]/g, "") : text;
  if (mark === ".") return parseDecimal(plain);
  return plain.includes(".") ? undefined : parseDecimal(plain.replace(",", "."));
}

/** The mark that reads the most of these texts, or undefined if a comma could be either mark. */
export function detectMark(texts: readonly string[]): DecimalMark | undefined {
  if (!texts.some((text) => text.includes(",") && (parseWritten(text, ",") ?? parseWritten(text, "."))))
    return ".";
  const readable = (mark: DecimalMark): number => texts.filter((text) => parseWritten(text, mark)).length;
  const [point, comma] = [readable("."), readable(",")];
  return point === comma && texts.every((text) => !parseWritten(text, ".") === !parseWritten(text, ","))
    ? undefined
    : comma > point
      ? ","
      : ".";
}

export function isBlank(text: string): boolean {
  return text === "" || /^nan$/i.test(text);
}

/** Among words these could be real labels, so they mean a skip only among numbers. */
export function isMissingNumber(text: string): boolean {
  return isBlank(text) || /^(#?n\/?a|<na>|null|none|-)$/i.test(text);
}

/** With either decimal mark. */
export const parseEither = (text: string): Decimal | undefined =>
  parseWritten(text, ".") ?? parseWritten(text, ",");

/** "1" and "1.0" are one label, since spreadsheets turn one into the other. */
export function isSameLabel(a: string, b: string): boolean {
  const x = parseEither(a);
  const y = x && parseEither(b);
  return a === b || (x !== undefined && y !== undefined && compareDecimals(x, y) === 0);
}
