/** Someone else's text, made safe for a terminal: on one line, with no control codes, and of bounded length. */
export function printable(text: string, maxLength = 60): string {
  const clipped = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
  return clipped.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, "\uFFFD");
}

export function quoted(text: string): string {
  return `"${printable(text, 40)}"`;
}

/** The first few, and how many more there are. */
export function fewOf(items: readonly string[], most = 6): string {
  const rest = items.length > most ? ` and ${(items.length - most).toLocaleString("en")} more` : "";
  return `${items.slice(0, most).join(", ")}${rest}`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A length of time, to the nearest of a unit that suits it. */
export function spanText(seconds: number): string {
  const units = [
    ["day", 86_400],
    ["hour", 3600],
    ["minute", 60],
  ] as const;
  const [unit, size] = units.find(([, each]) => seconds >= 2 * each) ?? ["second", 1];
  return counted(Math.round(Math.max(0, seconds) / size), unit);
}
