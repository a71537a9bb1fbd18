// The twin of circuits/float/float.circom: the same floats, bit for bit.
import { InputError } from "../common/errors.js";

/** [s, e] stands for s·2^e. Either s has exactly w bits, or the float is zero, [0, 0]. */
export type Float = readonly [significand: bigint, exponent: bigint];

const FLOAT_ZERO: Float = [0n, 0n];

/** wide·2^exponent, rounded down to w bits. */
export function toFloat(w: number, wide: bigint, exponent = 0n): Float {
  if (wide < 0n) throw new InputError("A float is never negative.");
  if (wide === 0n) return FLOAT_ZERO;
  const excess = BigInt(wide.toString(2).length - w);
  return [wide >> excess, exponent + excess];
}

export function floatAdd(w: number, a: Float, b: Float): Float {
  const [high, low] = floatLess(a, b) ? [b, a] : [a, b];
  const gap = high[1] - low[1];
  return low[0] === 0n || gap >= w ? high : toFloat(w, (high[0] << gap) + low[0], low[1]);
}

export function floatMul(w: number, a: Float, b: Float): Float {
  return toFloat(w, a[0] * b[0], a[1] + b[1]);
}

export function floatDiv(w: number, a: Float, b: Float): Float {
  if (b[0] === 0n) throw new InputError("Cannot divide by zero.");
  return toFloat(w, (a[0] << BigInt(w)) / b[0], a[1] - b[1] - BigInt(w));
}

export function floatLess(a: Float, b: Float): boolean {
  if (a[0] === 0n || b[0] === 0n || a[1] === b[1]) return a[0] < b[0];
  return a[1] < b[1];
}

export function floatToNumber([significand, exponent]: Float): number {
  return Number(significand) * 2 ** Number(exponent);
}
