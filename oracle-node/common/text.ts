/** Someone else's text, made safe for a terminal: on one line, with no control codes, and of bounded length. */
export function printable(text: string, maxLength = 60): string {
  const clipped = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
  return clipped.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, "\uFFFD");
}

export function quoted(text: string): string {
  return `"${printable(text, 40)}"`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
