import { copyFileSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { readDeclarations } from "../end-to-end/stable/surface/declarations.js";
import { startProcess, TODAY } from "../support/cli.js";
import { ROOT } from "../support/needs.js";
import { describeReleases } from "../support/release.js";
import { tempDir } from "../support/temp.js";
import { breakingChanges } from "./assignable.js";

/** The names of a type's fields, members and events, however deep. */
const namesIn = (type) =>
  type.flatMap(({ parts }) =>
    Object.entries(parts).flatMap(([step, part]) => [
      ...(/^(?:#on\(|[.#])(\w+)/.exec(step)?.slice(1) ?? []),
      ...namesIn(part.type),
    ]),
  );

/** In a project that has this version installed, with the packages that it brings. */
async function expectToCompile(program, { root }) {
  const folder = tempDir();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/zkti-oracle"));
  for (const name of ["ethers", "pino", "@types"])
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name));
  copyFileSync(program, join(folder, "program.mts"));
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--types", "node", "--skipLibCheck"];
  const tsc = [`${ROOT}node_modules/typescript/bin/tsc`, "program.mts", ...flags];
  const { code, stdout, stderr } = await startProcess(process.execPath, tsc, { cwd: folder }).ended();
  expect(code, stdout + stderr).to.equal(0);
}

describeReleases("the types", (release) => {
  const program = new URL(`programs/${release.name}.ts`, import.meta.url);
  let released;
  before(() => {
    released = readDeclarations(release.root);
    expect(released.map(({ name }) => name)).to.include("infer");
  });

  it("are all named in the release's program", () => {
    const words = new Set(
      readFileSync(program, "utf8")
        .replace(/\/\/.*/g, "")
        .match(/\w+/g),
    );
    const names = new Set(released.flatMap(({ name, type }) => [name, ...namesIn(type)]));
    expect([...names.difference(words)]).to.deep.equal([]);
  });

  it("let that program compile against the release", () => expectToCompile(program, release));

  it("let that program compile against today's code", () => expectToCompile(program, TODAY));

  it("are each still assignable", () => {
    expect(breakingChanges(released, readDeclarations(ROOT)), "breaking changes").to.deep.equal([]);
  });
});
