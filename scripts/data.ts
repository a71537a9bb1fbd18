import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** The public data sets, which are not in the repository since several state no licence. CONTRIBUTING.md describes the folder. */
export const DATA_DIR: string = resolve(
  process.env.ZKTI_DATA_DIR || fileURLToPath(new URL("../../shared/data", import.meta.url)),
);
