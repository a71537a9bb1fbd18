import { readFile } from "node:fs/promises";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";

/** A circom template with its parameters: what `component main` is made from. */
export interface CircuitSpec {
  /** Relative to the package's root, such as `circuits/gadgets/bits.circom`. */
  readonly file: string;
  readonly template: string;
  readonly parameters: readonly (number | bigint)[];
  readonly publicInputs?: readonly string[];
}

export const MAIN_FILE = "main.circom";

const PACKAGE_ROOT = new URL("../../", import.meta.url);
const LIBRARY = "circomlib/";

/** The main file and all that it includes, by path. */
export async function collectSources(spec: CircuitSpec): Promise<Map<string, string>> {
  const sources = new Map<string, string>();
  const visit = async (path: string, text: string): Promise<void> => {
    sources.set(path, text);
    for (const [, target = ""] of text.matchAll(/^include\s+"([^"]+)"/gm)) {
      const included = target.startsWith(LIBRARY) ? target : posix.join(posix.dirname(path), target);
      if (!sources.has(included)) await visit(included, await readSource(included));
    }
  };
  await visit(MAIN_FILE, mainSource(spec));
  return sources;
}

function mainSource({ file, template, parameters, publicInputs = [] }: CircuitSpec): string {
  const visibility = publicInputs.length > 0 ? ` {public [${publicInputs.join(", ")}]}` : "";
  return `pragma circom 2.1.0;\ninclude "${file}";\ncomponent main${visibility} = ${template}(${parameters.join(", ")});\n`;
}

function readSource(path: string): Promise<string> {
  const url = path.startsWith(LIBRARY) ? import.meta.resolve(path) : new URL(path, PACKAGE_ROOT);
  return readFile(fileURLToPath(url), "utf8");
}
