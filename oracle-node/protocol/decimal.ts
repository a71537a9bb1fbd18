// Between text and fixed point, with no float in between.

/** digits × 10^(−places), with no zero at the end of its fraction. */
export interface Decimal {
  readonly digits: bigint;
  readonly places: number;
}

const NUMBER = /^([+\-−]?)(\d{0,100})(?:\.(\d{0,100}))?(?:[eE]([+-]?0{0,2}\d{1,2}))?$/;

/** Takes a sign, a point and an exponent of up to two digits. Anything else gives undefined. */
export function parseDecimal(text: string): Decimal | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] = NUMBER.exec(text) ?? [];
  if (whole === "" && fraction === "") return undefined;
  let places = fraction.length - Number(exponent);
  let digits = BigInt(whole + fraction) * 10n ** BigInt(Math.max(0, -places));
  places = Math.max(0, places);
  for (; places > 0 && digits % 10n === 0n; places--) digits /= 10n;
  return { digits: sign === "" || sign === "+" ? digits : -digits, places };
}

/** In units of 10^(−decimals), to the nearest, with halves away from zero. */
export function toUnits({ digits, places }: Decimal, decimals: number): bigint {
  if (places <= decimals) return digits * 10n ** BigInt(decimals - places);
  const divisor = 10n ** BigInt(places - decimals);
  return (digits + (digits < 0n ? -divisor : divisor) / 2n) / divisor;
}

export function formatUnits(units: bigint, decimals: number): string {
  const text = (units < 0n ? -units : units).toString().padStart(decimals + 1, "0");
  const point = text.length - decimals;
  const fraction = text.slice(point).replace(/0+$/, "");
  return `${units < 0n ? "-" : ""}${text.slice(0, point)}${fraction && `.${fraction}`}`;
}

export function compareDecimals(a: Decimal, b: Decimal): number {
  const places = Math.max(a.places, b.places);
  return Math.sign(Number(toUnits(a, places) - toUnits(b, places)));
}
