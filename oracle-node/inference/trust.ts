// What kappa works out for one worker, as circuits/gadgets/trust.circom does.
import { at, sum } from "../common/arrays.js";
import { max, min } from "../common/bigint.js";
import { log2, ONE } from "./fixed-point.js";

/** Trust 1. */
const FULL_TRUST = 2 ** 16;
const [UNIT, FULL] = [BigInt(ONE), BigInt(FULL_TRUST)];

/** Over some of a worker's tasks. */
export interface Sums {
  /** Its answers of each class. */
  readonly counts: readonly number[];
  /** The belief in its answers. */
  readonly hits: number;
  /** The belief in each class. */
  readonly beliefs: readonly number[];
}

/** In units of `ONE`. */
export interface Chance {
  /** K: its agreement above what the same answers would get if shuffled. */
  readonly above: bigint;
  /** D: the most that K could be. */
  readonly room: bigint;
}

export function chance({ counts, hits, beliefs }: Sums): Chance {
  const answered = BigInt(sum(counts));
  const dot = (factors: readonly number[]): bigint =>
    factors.reduce((total, factor, k) => total + BigInt(factor) * BigInt(at(beliefs, k)), 0n) /
    max(1n, answered);
  return { above: BigInt(hits) - dot(counts), room: answered * UNIT - dot(beliefs) / UNIT };
}

/** Scaled by l − 1, so that it stays whole. */
const startOf = (prior: number, classes: number): number => Math.max(0, classes * prior - ONE);

export function firstWeight(prior: number, classes: number): number {
  const start = startOf(prior, classes);
  return log2((classes - 1) * (ONE + start)) - log2((classes - 1) * ONE - start);
}

/** Rounded beliefs can take K a little past D, so it is held below 1. */
export function trustOf({ above, room }: Chance, prior: number, classes: number): number {
  const whole = BigInt(classes - 1) * (room + 2n * UNIT);
  const part = BigInt(classes - 1) * above + 2n * BigInt(startOf(prior, classes));
  return Number((min(max(0n, part), whole - 1n) * FULL) / whole);
}

/** @param onGold Over the worker's gold tasks alone. */
export function penaltyAfter(before: number, trust: number, onGold: Chance): number {
  const shortfall = max(0n, BigInt(trust) * onGold.room - onGold.above * FULL);
  return Math.max(before, Number((2n * shortfall) / (onGold.room + UNIT)));
}

/** By class. An answer that the worker seldom gives says more. */
export function habitWeights(trust: number, counts: readonly number[]): number[] {
  const informed = trust * counts.length * (sum(counts) + 2);
  return counts.map((count) => {
    const habitual = (FULL_TRUST - trust) * (counts.length * count + 2);
    return log2(habitual + informed) - log2(habitual);
  });
}

/** The score that makes the contract's rule pay by skill. */
export function skilledAgreement({ above, room }: Chance, answered: number, classes: number): number {
  const l = BigInt(classes);
  const whole = 2n * l * (room + UNIT);
  const part = min(max(0n, 2n * l * above - rootDown(9n * l * UNIT * room)), whole);
  return Number((BigInt(answered) * UNIT * (whole + (l - 1n) * part)) / (l * whole));
}

function rootDown(square: bigint): bigint {
  // A float is within 1 of the root of any square here.
  const near = BigInt(Math.floor(Math.sqrt(Number(square))));
  return [near + 1n, near].find((root) => root * root <= square) ?? near - 1n;
}
