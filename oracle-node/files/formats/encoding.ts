import { isAscii, isUtf8 } from "node:buffer";
import chardet from "chardet";
import iconv from "iconv-lite";
import { InputError } from "../../common/errors.js";
import { quoted } from "../../common/text.js";
import { occurrences } from "../table.js";

const MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

export interface EncodingOptions {
  readonly encoding?: string;
  /** Takes the place of a guess, for a file that goes with one whose encoding was given. */
  readonly likelyEncoding?: string;
}

/** Text without its byte-order mark. */
export function decodeText(
  bytes: Buffer,
  { encoding: given, likelyEncoding }: EncodingOptions,
): { text: string; guessedEncoding?: string } {
  const known = given ?? wideEncoding(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const encoding = known ?? guess(bytes, likelyEncoding);
  if (!iconv.encodingExists(encoding)) {
    throw new InputError(
      `${quoted(encoding)} is not an encoding. Give one such as utf-8 or windows-1252 to --encoding`,
    );
  }
  const text =
    isAscii(bytes) && encoding === "utf-8" ? bytes.toString("latin1") : iconv.decode(bytes, encoding);
  if (text.includes("\0"))
    throw new InputError("it is not text. Save it as CSV, JSON or xlsx, or give --encoding");
  return { text, guessedEncoding: known ? undefined : encoding };
}

/** Text up to its last line break, in whichever encoding. What follows may end inside a character. */
export function wholeLines(bytes: Buffer): Buffer {
  const encoding = wideEncoding(bytes) ?? "ascii";
  const ends = ["\n", "\r"].map((character) => {
    const mark = iconv.encode(character, encoding);
    let index = bytes.lastIndexOf(mark);
    while (index > 0 && index % mark.length !== 0) index = bytes.lastIndexOf(mark, index - 1);
    return index < 0 ? 0 : index + mark.length;
  });
  return bytes.subarray(0, Math.max(...ends));
}

/** UTF-16 or UTF-32, if it is one of them. */
function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];

  // With no mark, UTF-16 shows in the zero half of each ASCII character.
  const sample = bytes.subarray(0, 4096);
  const zeros = (parity: number): number => sample.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zeros(1) > sample.length / 4) return "utf-16le";
  return zeros(0) > sample.length / 4 ? "utf-16be" : undefined;
}

function guess(bytes: Buffer, likely?: string): string {
  if (likely && !/^(utf|ucs)/i.test(likely)) return likely;
  checkNotDamagedUtf8(bytes);

  // Ids give a detector little to go on, and any one-byte encoding keeps distinct ids distinct.
  const firstOdd = bytes.findIndex((byte) => byte > 127);
  const [best] = chardet.analyse(bytes.subarray(Math.max(0, firstOdd - 1024), firstOdd + 65_536));
  const isSure =
    best && best.confidence >= 80 && !best.name.startsWith("UTF") && iconv.encodingExists(best.name);
  return isSure ? best.name : "windows-1252";
}

/** Read as a legacy encoding, UTF-8 with a stray byte would have all its accents garbled. */
function checkNotDamagedUtf8(bytes: Buffer): void {
  const text = bytes.toString("utf8");
  let balance = 0;
  for (let i = 0; i < text.length; i++)
    if (text.charCodeAt(i) > 127) balance += text[i] === "\uFFFD" ? -1 : 1;
  if (balance < 0) return;
  const line = occurrences(text.slice(0, text.indexOf("\uFFFD")), "\n") + 1;
  throw new InputError(
    `line ${line}: this is not UTF-8, though most of the file is. Mend it, or give --encoding`,
  );
}
