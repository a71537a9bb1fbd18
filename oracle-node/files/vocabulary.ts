// Turns the distinct label texts of a file into classes or fixed-point values.
import { at } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { counted, quoted } from "../common/text.js";
import { MAX_CLASSES, MAX_UNPROVED_CLASSES } from "../inference/method.js";
import { compareDecimals, type Decimal, formatUnits, parseDecimal, toUnits } from "../protocol/decimal.js";
import { type Legend, MAX_DECIMALS } from "../protocol/legend.js";
import { type AnswerFormat, MAX_VALUE_BITS } from "../protocol/shape.js";
import { type DecimalMark, detectMark, isBlank, isMissingNumber, parseWritten } from "./numbers.js";
import type { Table } from "./table.js";

export interface Vocabulary {
  readonly format: AnswerFormat;
  readonly legend: Legend;
  /** By text. A text that means a skip has no entry. */
  readonly answers: ReadonlyMap<string, bigint>;
}

export interface NumberOptions {
  readonly decimals?: number;
  readonly decimalMark?: DecimalMark;
}

export interface Complaints {
  /** An error at the first place where a text stands. */
  at(text: string, problem: string): InputError;
  /** Says how to take the labels from another column. */
  otherColumn(): string;
}

export function choiceVocabulary(texts: readonly string[], complaints: Complaints): Vocabulary {
  const present = texts.filter((text) => !isMissingNumber(text));
  const mark = present.length <= 1000 ? detectMark(present) : ".";
  const numbers = mark && present.length > 0 ? present.map((text) => parseWritten(text, mark)) : [undefined];
  const isNumeric = numbers.every((number) => number !== undefined);

  // "1" and "1.0" are one class, since spreadsheets and pandas turn one into the other.
  const spelt = isNumeric ? present : texts.filter((text) => !isBlank(text));
  const classOf = spelt.map((text, i) =>
    isNumeric ? formatUnits(at(numbers, i).digits, at(numbers, i).places) : text,
  );
  const classes = [...new Set(classOf)];
  // Whole numbers may be the codes of many classes. Many fractions are measurements.
  const areMeasurements =
    isNumeric && numbers.some(({ digits, places }) => digits % 10n ** BigInt(places) !== 0n);
  const limit = areMeasurements ? MAX_CLASSES : MAX_UNPROVED_CLASSES;
  const excess = classes[limit];
  if (excess !== undefined) {
    const problem = `the answers have ${counted(classes.length, "different value")}, and this is the first beyond the limit of ${limit.toLocaleString("en")} classes`;
    const fix = isNumeric ? "For numeric tasks, give --tolerance" : complaints.otherColumn();
    throw complaints.at(at(spelt, classOf.indexOf(excess)), `${problem}. ${fix}`);
  }
  classes.sort(isNumeric ? byValue : (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  // A code such as 007 keeps its zeros.
  const labels = classes.map(
    (name) => spelt.find((text, i) => classOf[i] === name && /^\d+$/.test(text)) ?? name,
  );
  // Where everyone gave one label, the other class still needs a name: it wins if the priors are below chance.
  if (labels.length === 1) labels.push(`not ${labels[0]}`);
  return {
    format: { classes: labels.length, valueBits: 0 },
    legend: { labels },
    answers: new Map(spelt.map((text, i) => [text, BigInt(classes.indexOf(at(classOf, i)))])),
  };
}

function byValue(a: string, b: string): number {
  const zero = { digits: 0n, places: 0 };
  return compareDecimals(parseDecimal(a) ?? zero, parseDecimal(b) ?? zero);
}

/** Enough to keep a mean of whole numbers close. */
const LEAST_DECIMALS = 6;
const VALUE_WIDTHS = [32, 64, MAX_VALUE_BITS];

export function numericVocabulary(
  texts: readonly string[],
  tolerance: Decimal,
  options: NumberOptions & Pick<Table, "dates">,
  complaints: Complaints,
): Vocabulary {
  const present = texts.filter((text) => !isMissingNumber(text));
  const mark = options.decimalMark ?? detectMark(present);
  if (!mark) {
    const text = present.find((candidate) => candidate.includes(",")) ?? "";
    throw complaints.at(
      text,
      `the comma in ${quoted(text)} could mark decimals or thousands. Give --decimal-mark`,
    );
  }
  const numbers = present.map((text) => {
    const days = options.dates?.get(text);
    const number = days === undefined ? parseWritten(text, mark) : parseDecimal(days);
    if (number) return number;
    const fix = present.some((other) => parseWritten(other, mark))
      ? "Correct it, or leave it out with --skip"
      : `Nor is any other label. ${complaints.otherColumn()}, or leave out --tolerance for choice tasks`;
    throw complaints.at(text, `${quoted(text)} is not a number. ${fix}`);
  });

  const needed = numbers.reduce((most, { places }) => Math.max(most, places), tolerance.places);
  const fits = (number: Decimal, decimals: number, bits: number): boolean => {
    const units = toUnits(number, decimals);
    return BigInt.asIntN(bits, units) === units;
  };
  const allFit = (decimals: number, bits: number): boolean =>
    [tolerance, ...numbers].every((n) => fits(n, decimals, bits));
  let decimals = options.decimals ?? Math.max(needed, LEAST_DECIMALS);
  while (options.decimals === undefined && decimals > needed && !allFit(decimals, MAX_VALUE_BITS)) decimals--;

  const valueBits = decimals > MAX_DECIMALS ? undefined : VALUE_WIDTHS.find((bits) => allFit(decimals, bits));
  if (!valueBits) {
    const culprit =
      present[
        numbers.findIndex(
          (n) => n.places > MAX_DECIMALS || !fits(n, Math.min(decimals, MAX_DECIMALS), MAX_VALUE_BITS),
        )
      ];
    const problem = `does not fit ${MAX_VALUE_BITS} bits at ${decimals} decimals. Round with --decimals, or use larger units`;
    throw culprit === undefined
      ? new InputError(`the tolerance ${problem}`)
      : complaints.at(culprit, `${quoted(culprit)} ${problem}`);
  }
  return {
    format: { classes: 0, valueBits },
    legend: { decimals },
    answers: new Map(present.map((text, i) => [text, toUnits(at(numbers, i), decimals)])),
  };
}
