import { MIN_PRIOR } from "./estimate.js";

/** Under a circuit with gold, the first seat with this prior holds the gold. Kappa treats all priors below chance alike. */
export const GOLD_PRIOR: number = MIN_PRIOR;

/** The gold's seat, or -1 if there is none. */
export function goldSeatOf(
  { gold }: { readonly gold?: boolean },
  seats: readonly { readonly prior: number }[],
): number {
  return gold ? seats.findIndex(({ prior }) => prior === GOLD_PRIOR) : -1;
}

/** A worker's prior, moved off the mark of the gold if the circuit has one. That changes no result. */
export function workerPrior({ gold }: { readonly gold?: boolean }, prior: number): number {
  return gold && prior === GOLD_PRIOR ? prior + 1 : prior;
}
