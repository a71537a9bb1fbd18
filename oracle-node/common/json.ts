import { parse } from "lossless-json";
import { InputError } from "./errors.js";

const MAX_DEPTH = 64;

export class JsonSyntaxError extends InputError {
  constructor(readonly position: number) {
    super(`it is not valid JSON, at character ${position + 1}`);
  }
}

const floatOrText = (number: string): unknown =>
  String(Number(number)) === number ? Number(number) : number;

/** Someone else's JSON. By default, a number that a float would change is given as its text. */
export function parseLossless(text: string, readNumber = floatOrText): unknown {
  checkDepth(text);
  try {
    return parse(text, null, readNumber);
  } catch (error) {
    // The parser's own message quotes the text.
    throw new JsonSyntaxError(Number(/position (\d+)/.exec(String(error))?.[1] ?? 0));
  }
}

function checkDepth(text: string): void {
  let depth = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (inString && character === "\\") i++;
    else if (character === '"') inString = !inString;
    else if (!inString && (character === "]" || character === "}")) depth--;
    else if (!inString && (character === "[" || character === "{") && ++depth > MAX_DEPTH) {
      throw new InputError(`it nests deeper than the limit of ${MAX_DEPTH} levels`);
    }
  }
}

/** JSON with big integers as decimal strings. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, item) => (typeof item === "bigint" ? String(item) : item), indent);
}
