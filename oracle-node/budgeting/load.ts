import { sum } from "../common/arrays.js";
import type { Work } from "../sending/gas-schedule.js";

/** The most that seeing a request through can still take. */
export interface Load {
  /** Every transaction that is not yet mined. */
  readonly work: Work;
  /** What may yet have to be paid in, by token. */
  readonly due: readonly (readonly [token: string, amount: bigint])[];
  /** The stake or the bond. */
  readonly atRisk: readonly [token: string, amount: bigint];
  /** When its phase ends, in the chain's time. */
  readonly deadline: number;
  readonly proofs: number;
  secondsPerProof(): number;
  /** The part of its window that is sure to be left for proving. */
  readonly provingSeconds: number;
  /** Such requests together get half of the room, so that they cannot shut others out. */
  readonly isMinor: boolean;
}

/** Holding a place costs a stranger only gas, so a long hold is a cheap one. */
const LONG_SECONDS = 6 * 3600;

/** @param heldSeconds How long others can keep the request under way. */
export const isMinor = (pay: bigint, heldSeconds: number): boolean =>
  pay === 0n || heldSeconds > LONG_SECONDS;

/** A request with something at risk is looked at this often in any case, as a share of the window that could be missed. */
export const recheckSeconds = (window: number): number => Math.ceil(window / 4);

/** The end of a window that is kept for getting transactions mined, one after the other. */
export function miningSeconds(window: number, transactions: number, blockSeconds: number): number {
  return Math.max(Math.min(window / 4, 300), 2 * transactions * blockSeconds);
}

/**
 * Whether every deadline is met, whenever each window opens, by a prover that takes the nearest deadline first.
 * @param concurrency How many proofs may be under way, and so in the way, when an urgent one comes.
 * @param share The part of the prover's time that these may have.
 */
export function fitsInTime(loads: readonly Load[], concurrency: number, share = 1): boolean {
  const secondsOf = (load: Load): number => load.proofs * load.secondsPerProof();
  return loads.every(({ provingSeconds }) => {
    const sooner = loads.filter((load) => load.provingSeconds <= provingSeconds);
    const later = loads.filter((load) => load.provingSeconds > provingSeconds);
    const longest = Math.max(0, ...later.map((load) => load.secondsPerProof()));
    const inTheWay = Math.min(sum(later.map(secondsOf)), concurrency * longest);
    return sum(sooner.map(secondsOf)) + inTheWay <= share * provingSeconds;
  });
}
