import { spawnSync } from "node:child_process";
import { existsSync, globSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { hasNative } from "../../oracle-node/native/binary.js";
import { DATA_DIR } from "../../scripts/data.js";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

export const dataFile = (set, name = "answers.csv") => `${DATA_DIR}/${set}/${name}`;
export const expectedResults = () => JSON.parse(readFileSync(`${DATA_DIR}/expected.json`, "utf8"));

export function onPath(tool) {
  return spawnSync("sh", ["-c", `command -v ${tool}`], { encoding: "utf8" }).stdout.trim();
}

/** A suite that is skipped, with what it lacks in its name, if that is missing. CI installs every tool, so there it fails. */
function needing(what, isThere, maySkip = !process.env.CI) {
  return (title, body) => {
    if (isThere()) return describe(title, body);
    if (maySkip) return describe.skip(`${title} (needs ${what})`, body);
    return it(title, () => {
      throw new Error(`This needs ${what}, and may not be skipped here.`);
    });
  };
}

// Nobody can install the data, so it may be absent even in CI. A folder that is named must be there.
export const withData = needing(
  "the public data sets in ZKTI_DATA_DIR",
  () => existsSync(`${DATA_DIR}/expected.json`),
  !process.env.ZKTI_DATA_DIR,
);
export const withNative = needing("npm run build:native", hasNative);
export const withTool = (tool) => needing(tool, () => onPath(tool));
export const withAnvil = needing(
  "anvil for this platform",
  () => globSync(`${ROOT}node_modules/@foundry-rs/anvil-*/bin/anvil*`).length > 0,
);
export const withGeth = withTool("geth");
