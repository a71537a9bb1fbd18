// Holds oracle-node/ to the table of layers in docs/architecture.md, so that the two cannot drift apart.
import { globSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

const ROOT = "oracle-node";
const MAX_FILES = 20;
const ENTRY_POINTS = ["index.ts", "float.ts", "testing.ts"];

const table = /^## Layers$(.*?)^## /ms.exec(readFileSync("docs/architecture.md", "utf8"))?.[1] ?? "";
const layers = [...table.matchAll(/^\| `([\w-]+)` /gm)].map(([, folder]) => folder);
const folderOf = (path: string): string => path.split("/")[1] ?? "";

const files = globSync(`${ROOT}/**/*.ts`)
  .map((path) => path.replaceAll("\\", "/"))
  .filter((path) => !path.includes("/generated/") && !ENTRY_POINTS.includes(folderOf(path)));

function upwardImports(file: string): string[] {
  const rank = layers.indexOf(folderOf(file));
  if (rank < 0) return [`${file} is in no layer. Move it, or add its folder to docs/architecture.md.`];
  return [...readFileSync(file, "utf8").matchAll(/(?:from |import\(|import )"(\.[^"]+)"/g)]
    .map(([, path = ""]) => posix.join(posix.dirname(file), path))
    .filter((target) => !layers.slice(0, rank + 1).includes(folderOf(target)))
    .map((target) => `${file} imports ${target}. A layer imports only from those listed before it.`);
}

const problems = [
  ...files.flatMap(upwardImports),
  ...[...new Set(files.map((file) => posix.dirname(file)))]
    .filter(
      (folder) =>
        readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile()).length > MAX_FILES,
    )
    .map((folder) => `${folder} has over ${MAX_FILES} files. Split it by what its files do.`),
];
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
