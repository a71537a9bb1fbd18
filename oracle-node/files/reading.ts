// What was understood of a file, for a person to check.
import { sum } from "../common/arrays.js";
import { counted, fewOf, printable, quoted } from "../common/text.js";
import type { Source } from "./table.js";

export interface Reading extends Source {
  readonly platform?: string;
  /** The names of the columns that were taken, by what they hold. */
  readonly columns: Readonly<Record<string, readonly string[]>>;
  readonly tasks?: number;
  readonly workers?: number;
  readonly answers?: number;
  /** How many different ones. Numeric tasks have none. */
  readonly labels?: number;
  readonly rowsLeftOut: number;
  /** Why, with a count for each reason. Where a row has several answers, `cellsLeftOut` counts those apart. */
  readonly reasons: Readonly<Record<string, number>>;
  readonly cellsLeftOut?: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
}

/** What a file is for. */
export type Purpose = "answers" | "priors" | "truth" | "gold" | "tasks";
export type Readings = Partial<Record<Purpose, Reading>>;

export interface Told {
  readonly reading: Reading;
  /** The columns in words, where their names are not enough. */
  readonly columnsText?: string;
}

/** Hears of each file as soon as it is read, since a later step may fail for the way that it was. */
export type ReadingListener = (purpose: Purpose, reading: Reading, text: string) => void;

export class Tally {
  readonly #counts = new Map<string, number>();

  add(reason: string, count = 1): void {
    if (count > 0) this.#counts.set(reason, (this.#counts.get(reason) ?? 0) + count);
  }

  get counts(): Record<string, number> {
    return Object.fromEntries(this.#counts);
  }

  get rows(): Pick<Reading, "rowsLeftOut" | "reasons"> {
    return { rowsLeftOut: sum([...this.#counts.values()]), reasons: this.counts };
  }
}

function leftOutText(unit: string, reasons: Readonly<Record<string, number>>): string {
  const each = Object.entries(reasons).map(([reason, count]) => `${count.toLocaleString("en")} ${reason}`);
  return `${counted(sum(Object.values(reasons)), unit)}${each.length > 0 ? ` (${fewOf(each)})` : ""}`;
}

export function readingText(path: string, { reading, columnsText }: Told): string {
  const { format, separator, sheet, guessedEncoding, platform, columns, reasons, cellsLeftOut } = reading;
  const kind = [
    format,
    format === "CSV" && separator !== "," && `separated by ${quoted(separator ?? "")}`,
    sheet !== undefined && `sheet ${quoted(sheet)}`,
    platform && `from ${platform}`,
    guessedEncoding && `in ${guessedEncoding} (a guess: if names look garbled, give --encoding)`,
  ];
  const taken = Object.entries(columns).map(([role, names]) => `${role} ${fewOf(names.map(quoted))}`);
  const counts = (["task", "worker", "answer", "label"] as const).flatMap((noun) => {
    const count = reading[`${noun}s`];
    return count === undefined ? [] : [counted(count, noun)];
  });
  const cells = cellsLeftOut ? ` and ${leftOutText("cell", cellsLeftOut)}` : "";
  return [
    `Read ${printable(path, 200)} as ${kind.filter(Boolean).join(", ")}.`,
    `  Columns: ${columnsText ?? taken.join("; ")}.`,
    `  Found ${counts.join(", ")}. Left out ${leftOutText("row", reasons)}${cells}.`,
  ].join("\n");
}
