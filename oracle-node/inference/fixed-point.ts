// The integer arithmetic that the circuits mirror in gadgets/log2.circom and gadgets/softmax.circom.
import { at, sum, times } from "../common/arrays.js";

/** Probability 1. Priors, beliefs and agreement are in ten-thousandths, so they are basis points too. */
export const ONE = 10_000;

/** One bit, on the scale of `log2`. */
const LOG_ONE = 1024;

const PRECISION = 40n;
const MANTISSA_BITS = 8;

/** log2 of the middle of each of the 256 bins between 1 and 2, by repeated squaring. */
const LOGS = times(2 ** MANTISSA_BITS, (bin) => {
  let value = BigInt(2 * (256 + bin) + 1) << (PRECISION - 9n);
  let log = 0;
  for (let digit = 0; digit < 11; digit++) {
    value = (value * value) >> PRECISION;
    const carry = value >> (PRECISION + 1n);
    value >>= carry;
    log = 2 * log + Number(carry);
  }
  return (log + 1) >> 1;
});

/** log2 of a positive integer in 1024ths, from its nine leading bits. It never falls as x rises. */
export function log2(x: number): number {
  const exponent = x.toString(2).length - 1;
  return exponent * LOG_ONE + at(LOGS, Math.floor(x * 2 ** (MANTISSA_BITS - exponent)) - 256);
}

const ODDS_BITS = 14n;
const ODDS_STEP = 32;
/** 2^(-1/64), half a step. */
const HALF_STEP = 1_087_667_703_028n;

/** 2^(-margin) at the middle of each step of 1/32 bit. The first is exactly 1, so that ties stay even. */
const ODDS = ((): number[] => {
  let value = HALF_STEP;
  return times(512, (step) => {
    const odds = step === 0 ? 1n << ODDS_BITS : ((value >> (PRECISION - ODDS_BITS - 1n)) + 1n) >> 1n;
    value = (value * HALF_STEP * HALF_STEP) >> (2n * PRECISION);
    return Number(odds);
  });
})();

/** The index of the class with the most evidence. A tie goes to the lowest. */
export function topClass(evidence: readonly number[]): number {
  return evidence.indexOf(Math.max(...evidence));
}

/** Beliefs in proportion to 2^evidence, each rounded to the nearest unit. */
export function softmax(evidence: readonly number[], isFair = false): number[] {
  const top = topClass(evidence);
  const odds = evidence.map((own, k) => {
    // A lower class loses only by a strict gap. Unless it is fair, the circuit keeps that gap less one, and so do we.
    const margin = at(evidence, top) - own - (k < top && !isFair ? 1 : 0);
    return ODDS[Math.floor(margin / ODDS_STEP)] ?? 0;
  });
  const total = sum(odds);
  return odds.map((value) => Math.floor((2 * value * ONE + total) / (2 * total)));
}

/** All belief in the top class. If it is fair, classes that tie share that evenly, rounded down. */
export function hardmax(evidence: readonly number[], isFair = false): number[] {
  const top = topClass(evidence);
  const isTop = evidence.map((own, k) => (isFair ? own === at(evidence, top) : k === top));
  const part = Math.floor(ONE / isTop.filter(Boolean).length);
  return isTop.map((each) => (each ? part : 0));
}
