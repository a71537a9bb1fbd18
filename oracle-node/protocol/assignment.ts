import type { PublicSignals } from "./compress.js";

type Signal = bigint | number | string | readonly Signal[];
export type CircuitInput = Readonly<Record<string, Signal>>;

/** What to prove: a circuit's secret input, and the public signals that it must lead to. */
export interface Assignment {
  readonly input: CircuitInput;
  readonly publicSignals: PublicSignals;
}
