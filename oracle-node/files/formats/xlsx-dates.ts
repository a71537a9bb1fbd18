// A workbook keeps a date as a count of days, and only the cell's format shows that it is one.

const DAY_MS = 86_400_000;
const BUILT_IN = [
  [14, 22],
  [27, 36],
  [45, 45],
  [47, 47],
  [50, 58],
] as const;

/** A length of time, such as [h]:mm, stays a number. */
export function isDateFormat(id: number, code: string | undefined): boolean {
  if (code === undefined) return BUILT_IN.some(([first, last]) => id >= first && id <= last);
  const letters = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[[^\]]*\]/g, "");
  return /[dmyhs]/i.test(letters) && !/\[(h+|m+|s+)\]/i.test(code.slice(0, 255));
}

/** In ISO 8601, with the time if it has one. Undefined if the count is no date. */
export function dateText(days: number, from1904: boolean): string | undefined {
  if (!(days >= 0 && days < 2_957_000)) return undefined;
  // Excel counts a 29 February 1900 that never was.
  const start = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const [date = "", time = ""] = new Date(start + Math.round(days * DAY_MS)).toISOString().split(/[TZ]/);
  const clock = time.replace(/\.000$/, "");
  return days < 1 ? clock : clock === "00:00:00" ? date : `${date} ${clock}`;
}
