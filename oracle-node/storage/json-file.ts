import type { z } from "zod";
import { InputError } from "../common/errors.js";
import { toJson } from "../common/json.js";
import { parseAs } from "../common/schemas.js";
import { readBounded, writeWhole } from "./file.js";

export async function readJsonFile<T>(path: string, schema: z.ZodType<T>, maxBytes = 2 ** 24): Promise<T> {
  const text = new TextDecoder().decode(await readBounded(path, maxBytes));
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    // The parser's own message quotes the text.
    throw new InputError(`${path} is not JSON. It may be cut short, or another kind of file.`);
  }
  return parseAs(schema, data, path);
}

export function writeJsonFile(path: string, value: unknown, mode?: number): Promise<void> {
  return writeWhole(path, `${toJson(value, 2)}\n`, mode);
}
