// Four seats to a word, each in 62 bits: the prior (14), the tasks answered (16) and the agreement (32).
import { times } from "../common/arrays.js";
import type { Score } from "../inference/types.js";

export interface LedgerEntry extends Score {
  readonly prior: number;
}

export function encodeLedger(entries: readonly LedgerEntry[]): bigint[] {
  return times(Math.ceil(entries.length / 4), (word) =>
    entries
      .slice(4 * word, 4 * word + 4)
      .reduceRight(
        (packed, { prior, answered, agreement }) =>
          (packed << 62n) | BigInt(prior) | (BigInt(answered) << 14n) | (BigInt(agreement) << 30n),
        0n,
      ),
  );
}

/** Four entries for each word, whether or not it has as many seats. */
export function decodeLedger(words: readonly bigint[]): LedgerEntry[] {
  return words.flatMap((word) =>
    times(4, (lane) => {
      const field = (shift: number, bits: number): number =>
        Number(BigInt.asUintN(bits, word >> BigInt(62 * lane + shift)));
      return { prior: field(0, 14), answered: field(14, 16), agreement: field(30, 32) };
    }),
  );
}
