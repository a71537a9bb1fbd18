// What a program imports: the entry points, their exports, and the types of those.
import { readFileSync } from "node:fs";
import { ROOT } from "../../../support/needs.js";
import { readDeclarations } from "./declarations.js";

/** A line for each alternative and for being optional, so that a type which only grows only adds lines. */
function typeLines(type, path) {
  return type.flatMap(({ name, parts }) => {
    if (Object.keys(parts).length === 0) return [`${path}: ${name}`];
    return Object.entries(parts).flatMap(([step, part]) => {
      const given = part.isOptional ? part.type.filter((each) => each.name !== "undefined") : part.type;
      const mark = part.isOptional && !step.startsWith("#on(") ? [`${path}${step}: optional`] : [];
      return [...mark, ...typeLines(given, `${path}${step}`)];
    });
  });
}

export const signatureLines = (declarations) =>
  declarations.flatMap(({ entry, name, type }) => typeLines(type, `type ${entry} ${name}`));

function memberLines({ name, type: [{ name: kind, parts }] }) {
  if (kind !== "class") return [];
  return Object.keys(parts).flatMap((step) => {
    const [, event, member] = /^(?:#on\((\w+)\)|[.#](\w+))$/.exec(step) ?? [];
    if (event) return [`event ${name}.${event}`];
    return member ? [`member ${name}.${step === ".new" ? "constructor" : member}`] : [];
  });
}

export async function library() {
  const { exports } = JSON.parse(readFileSync(`${ROOT}package.json`, "utf8"));
  const lines = [];
  for (const [entry, file] of Object.entries(exports)) {
    lines.push(`entry ${entry}`);
    if (file.endsWith(".js"))
      lines.push(...Object.keys(await import(`${ROOT}${file}`)).map((name) => `export ${entry} ${name}`));
  }
  const declarations = readDeclarations(ROOT);
  return [...lines, ...declarations.flatMap(memberLines), ...signatureLines(declarations)];
}
