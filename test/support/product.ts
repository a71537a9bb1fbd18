// The build that the tests of test/faults/ run against: today's, or the built checkout that ZKTI_PRODUCT names.
// With a released version there, they show which faults it had.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "./needs.js";

export const PRODUCT = resolve(process.env.ZKTI_PRODUCT || ROOT);

/** A module of the build, by its path in dist/. Where one has moved, give each path that it has had. */
export async function fromProduct(...paths) {
  const path = paths.map((each) => `${PRODUCT}/dist/${each}`).find(existsSync);
  return import(pathToFileURL(path).href);
}
