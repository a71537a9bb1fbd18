// JSONPath over JSON whose numbers keep all their digits. The library knows only floats, so a path runs on
// a copy of the document with floats in it, and the number that it finds is then looked up as it was written.
import { exec, type JsonValue, type Path } from "jsonpath-rfc9535";
import { compareNumber } from "lossless-json";
import { parseLossless } from "../../common/json.js";
import { rewriteFilters } from "./filters.js";

/** From here on, neighbouring whole numbers share a float. */
const LONG = 2 ** 53;

const isLong = (number: string): boolean => Math.abs(Number(number)) >= LONG;
const magnitude = (number: string): string => number.replace(/^-/, "");

export class JsonDocument {
  /** With each number as its text. */
  readonly #written: unknown;
  readonly #floats: JsonValue;
  /** The magnitudes of its long numbers, in order. */
  readonly #long: string[] = [];

  constructor(text: string) {
    this.#written = parseLossless(text, (number) => {
      if (isLong(number)) this.#long.push(magnitude(number));
      return number;
    });
    this.#long.sort(compareNumber);
    this.#floats = parseLossless(text, (number) => this.#floatFor(number)) as JsonValue;
  }

  /** The values that a path matches, with a number as its text. */
  select(path: string): unknown[] {
    const inFloats = rewriteFilters(path, (number) => this.#floatFor(number));
    const matches: unknown[] = [];
    exec(this.#floats, inFloats, (value, place) => {
      matches.push(typeof value === "number" ? valueAt(this.#written, place) : value);
    });
    return matches;
  }

  /** A long number gives way to a float that stands for its rank, and so compares exactly with all in the document. */
  #floatFor(number: string): number {
    if (!isLong(number)) return Number(number);
    const size = magnitude(number);
    let [below, above] = [0, this.#long.length];
    while (below < above) {
      const middle = (below + above) >>> 1;
      if (compareNumber(this.#long[middle] ?? size, size) < 0) below = middle + 1;
      else above = middle;
    }
    const isPresent = compareNumber(this.#long[below] ?? "0", size) === 0;
    return Math.sign(Number(number)) * LONG * (2 * below + (isPresent ? 2 : 1));
  }
}

function valueAt(document: unknown, place: Path): unknown {
  return place.reduce<unknown>(
    (value, key) => (value as Record<string, unknown>)[typeof key === "number" ? key : unescaped(key)],
    document,
  );
}

/** The library reports a key as it would stand between single quotes. */
function unescaped(key: string): string {
  return key.replace(/\\(?:u.{4}|.)/g, (code) => (code === "\\'" ? "'" : JSON.parse(`"${code}"`)));
}
