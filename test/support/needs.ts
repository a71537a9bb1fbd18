import { spawnSync } from "node:child_process";
import { existsSync, globSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { hasNative } from "../../oracle-node/proving/native-process.js";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const DATA = fileURLToPath(new URL("../../../shared/data/", import.meta.url));

export const dataFile = (set, name = "answers.csv") => `${DATA}${set}/${name}`;
export const expectedResults = () => JSON.parse(readFileSync(`${DATA}expected.json`, "utf8"));

export function onPath(tool) {
  return spawnSync("sh", ["-c", `command -v ${tool}`], { encoding: "utf8" }).stdout.trim();
}

/** A suite that is skipped, with what it lacks in its name, if that is missing. */
function needing(what, isThere) {
  return (title, body) =>
    isThere() ? describe(title, body) : describe.skip(`${title} (needs ${what})`, body);
}

export const withData = needing("the data sets in ../shared/data", () => existsSync(`${DATA}expected.json`));
export const withNative = needing("npm run build:native", hasNative);
export const withTool = (tool) => needing(tool, () => onPath(tool));
export const withAnvil = needing(
  "anvil for this platform",
  () => globSync(`${ROOT}node_modules/@foundry-rs/anvil-*/bin/anvil*`).length > 0,
);
