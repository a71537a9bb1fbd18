// Every scalar is read as text, so an address or a large amount is never bent into a float.
import { parseDocument } from "yaml";
import type { z } from "zod";
import { InputError } from "../../common/errors.js";
import { parseAs } from "../../common/schemas.js";
import { quoted } from "../../common/text.js";
import { readBounded } from "../../storage/file.js";

/** A file of settings, of at most 1 MiB. An environment variable may stand in any value. */
export async function readYaml<T>(path: string, schema: z.ZodType<T>): Promise<T> {
  const document = parseDocument(textOf(await readBounded(path, 2 ** 20)), {
    schema: "failsafe",
    logLevel: "silent",
  });
  const [error] = document.errors;
  // The parser's own message quotes the line, which may hold a secret.
  if (error)
    throw new InputError(`${path}, line ${error.linePos?.[0].line}: this is not valid YAML (${error.code}).`);
  let data: unknown;
  try {
    data = JSON.parse(JSON.stringify(document.toJS({ maxAliasCount: 100 }) ?? null), (_, value) =>
      typeof value === "string" ? withSecrets(value, path) : value,
    );
  } catch (cause) {
    throw cause instanceof InputError
      ? cause
      : new InputError(`${path} has an alias that is unknown, circular or used too often.`);
  }
  return parseAs(schema, data, path, inYamlTerms);
}

/** Windows PowerShell saves UTF-16 with a mark. Nothing is guessed, since a wrong guess could change a secret. */
function textOf(bytes: Buffer): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
  return new TextDecoder(encoding).decode(bytes).replace(/\r(?!\n)/g, "\n");
}

const KINDS: Readonly<Record<string, string>> = {
  array: "a list, as [a, b]",
  object: "settings, as { name: value }",
  record: "settings, as { name: value }",
  string: "a single value",
};

/** Zod's own messages speak of JavaScript's types. */
const inYamlTerms: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === "invalid_type")
    return issue.input === undefined
      ? "it is missing, so add it"
      : `expected ${KINDS[issue.expected] ?? issue.expected}`;
  if (issue.code === "invalid_key") return issue.issues[0]?.message;
  if (issue.code !== "unrecognized_keys") return undefined;
  return `there is no setting ${issue.keys.map(quoted).join(" or ")}, so check its spelling and indentation`;
};

function withSecrets(text: string, path: string): string {
  return text.replace(/\$\{(\w+)\}/g, (_, name: string) => {
    const value = process.env[name];
    if (!value) throw new InputError(`${path} needs the environment variable ${name}. Set it.`);
    return value;
  });
}
