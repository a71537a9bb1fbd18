// Kinds of file that we do not read, known by their first bytes, and how to turn each into one that we do.
import { InputError } from "../../common/errors.js";

const withPandas = (reader: string): string =>
  `Convert it to CSV, as with pandas: ${reader}("FILE").to_csv("answers.csv", index=False)`;

/** Patterns over bytes in hexadecimal. */
const KINDS: readonly (readonly [start: RegExp, what: string])[] = [
  [/^d0cf11e0/, "an old or encrypted Excel file. Save it as xlsx or CSV"],
  [/^(1f8b|28b52ffd|fd377a585a00|377abcaf271c|425a683.314159265359)/, "compressed. Unpack it first"],
  [/^50415231[01]/, `a Parquet file. ${withPandas("read_parquet")}`],
  [/^(4152524f57310000|4645413100)/, `an Arrow or Feather file. ${withPandas("read_feather")}`],
  [/^800[2-5]/, `a Python pickle. ${withPandas("read_pickle")}`],
  [/^24464c3[23]40/, `an SPSS file. ${withPandas("read_spss")}`],
  [/^934e554d5059/, 'a NumPy array. Save it with savetxt("answers.csv", array, delimiter=",")'],
  [/^53514c69746520666f726d6174203300/, "an SQLite database. Export the answers as CSV"],
  [/^255044462d/, "a PDF. Save the answers as CSV, JSON or xlsx"],
];

export function refuseForeign(bytes: Buffer): void {
  const start = bytes.toString("hex", 0, 16);
  const [, what] = KINDS.find(([pattern]) => pattern.test(start)) ?? [];
  if (what) throw new InputError(`it is ${what}`);
}
