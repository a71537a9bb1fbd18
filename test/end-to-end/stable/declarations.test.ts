import { expect } from "chai";
import { signatureLines } from "./surface/library.js";
import { declarationsOf } from "./surface/sample-package.js";

const linesOf = (...args) => signatureLines(declarationsOf(...args)).sort();

describe("the snapshot of a signature", () => {
  const plain = "export function f(options: { size: number }): Promise<string[]>;";
  const lines = ["type . f()<Promise>[]: string", "type . f(0).size: number"];

  it("has a line for each field of a parameter and of the result", () => {
    expect(linesOf(plain)).to.deep.equal(lines);
  });

  it("is the same whatever its aliases, parameters and files are called", () => {
    const moved = `interface Sized { size: number; other: 1 }
      type Names = string[];
      export function g(given: Pick<Sized, "size">): Promise<Names>;`;
    expect(linesOf('export { g as f } from "./moved.js";', { "moved.d.ts": moved })).to.deep.equal(lines);
  });

  it("only gains lines from an optional field or a wider parameter", () => {
    expect(linesOf(plain.replace("size: number", "size?: number | bigint; name?: string"))).to.have.members([
      ...lines,
      "type . f(0).size: bigint",
      "type . f(0).size: optional",
      "type . f(0).name: string",
      "type . f(0).name: optional",
    ]);
  });

  it("has a class's public members and its events' payloads", () => {
    expect(
      linesOf(`import { EventEmitter } from "node:events";
        export class C extends EventEmitter<{ done: [id: string, gas: bigint] }> {
          #private;
          private hidden;
          private constructor();
          static open(): C;
          readonly id: string;
        }`),
    ).to.have.members([
      "type . C extends: EventEmitter",
      "type . C.open(): C",
      "type . C#id: string",
      "type . C#on(done)(0): string",
      "type . C#on(done)(1): bigint",
    ]);
  });

  it("refuses a declaration whose type was left out of the build", () => {
    expect(() => linesOf("export function f(options: Stripped): void;")).to.throw(/type that is missing/);
  });
});
