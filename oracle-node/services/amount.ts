import { parseDecimal, toUnits } from "../protocol/decimal.js";

const UNITS: Readonly<Record<string, number>> = { "": 0, wei: 0, gwei: 9, ether: 18, eth: 18 };

/** "1500" in the smallest unit, or "0.01 ether", or "5 gwei". Undefined if it is not a whole, positive amount. */
export function parseAmount(text: string): bigint | undefined {
  const [, digits = "", unit = ""] = /^(.*?)\s*(wei|gwei|ether|eth)?$/i.exec(text.slice(0, 120)) ?? [];
  const number = parseDecimal(digits);
  const decimals = UNITS[unit.toLowerCase()] ?? 0;
  return number && number.digits >= 0n && number.places <= decimals ? toUnits(number, decimals) : undefined;
}

export const AMOUNT_HINT =
  'expected a whole number of the smallest unit, or one such as "0.01 ether" or "5 gwei"';
