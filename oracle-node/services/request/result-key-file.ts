import { join } from "node:path";
import { z } from "zod";
import { formatHeader } from "../../common/schemas.js";
import { fieldElement } from "../../protocol/field.js";
import { newResultKey } from "../../protocol/result.js";
import { readJsonFile, writeJsonFile } from "../../storage/json-file.js";

const schema = z.object({ ...formatHeader("zkti-result-key"), key: fieldElement });

export async function saveNewResultKey(
  directory: string,
): Promise<ReturnType<typeof newResultKey> & { path: string }> {
  const made = newResultKey();
  const path = join(directory, `result-key-${made.resultKeyHash.toString(16).slice(0, 12)}.json`);
  await writeJsonFile(path, { format: "zkti-result-key", version: 1, key: made.resultKey }, 0o600);
  return { ...made, path };
}

export async function readResultKey(path: string): Promise<bigint> {
  return (await readJsonFile(path, schema, 4096)).key;
}
