import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../../support/needs.js";
import { tempDir, tempFile } from "../../../support/temp.js";
import { readDeclarations } from "./declarations.js";

/** The exports of a package that has this index.d.ts, and these other files. */
export function declarationsOf(index, others = {}) {
  const folder = tempDir();
  const manifest = JSON.stringify({ type: "module", exports: { ".": "./index.js" } });
  for (const [name, text] of Object.entries({ "package.json": manifest, "index.d.ts": index, ...others }))
    tempFile(text, name, folder);
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(join(ROOT, "node_modules/@types"), join(folder, "node_modules/@types"));
  return readDeclarations(folder);
}
