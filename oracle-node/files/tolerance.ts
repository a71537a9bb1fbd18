import { InputError } from "../common/errors.js";
import { ONE } from "../inference/fixed-point.js";
import { type Decimal, parseDecimal, toUnits } from "../protocol/decimal.js";

export interface Tolerance {
  readonly absolute: Decimal;
  readonly bps: number;
}

/** "0.5" is absolute, and "1%" is relative to the median. */
export function parseTolerance(text: string): Tolerance {
  const isRelative = text.endsWith("%");
  const number = parseDecimal((isRelative ? text.slice(0, -1) : text).trim());
  if (!number || number.digits < 0n)
    throw new InputError("A tolerance is a number such as 0.5, or a share such as 1%.");
  if (!isRelative) return { absolute: number, bps: 0 };
  if (number.places > 2 || toUnits(number, 2) > ONE) {
    throw new InputError("A relative tolerance goes in steps of 0.01%, up to 100%.");
  }
  return { absolute: { digits: 0n, places: 0 }, bps: Number(toUnits(number, 2)) };
}
