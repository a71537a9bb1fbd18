import { expect } from "chai";
import { declarationsOf } from "../end-to-end/stable/surface/sample-package.js";
import { breakingChanges } from "./assignable.js";

const RELEASED = `import { EventEmitter } from "node:events";
  export interface Options { port?: number; hosts: readonly string[]; answer(task: string): bigint | null }
  export class Node extends EventEmitter<{ done: [id: string, gas: bigint] }> {
    #private;
    private secret;
    constructor(options: Options);
    seat(id: string | number, block?: number): Promise<{ prior: number; phase: "open"; algorithm: "mv" }>;
  }`;

describe("the comparison of two versions' types", () => {
  let released;
  before(() => {
    released = declarationsOf(RELEASED);
  });
  function changesAfter(...edits) {
    for (const [from] of edits) expect(RELEASED).to.include(from);
    return breakingChanges(
      released,
      declarationsOf(edits.reduce((text, edit) => text.replace(...edit), RELEASED)),
    );
  }

  it("allows whatever leaves a program compiling, and a new algorithm", () => {
    expect(
      changesAfter(
        ["private secret;", "private other; stop(): void; seat(): void;"],
        ["port?: number;", "port?: number | string; log?: boolean;"],
        ["hosts:", "hosts?:"],
        ["task: string", "task: string, signal: AbortSignal"],
        ["gas: bigint", "gas: bigint, block: number"],
        ["block?: number", "block?: number, retries?: number"],
        ["prior: number;", "prior: number; named: boolean;"],
        ['"mv"', '"mv" | "crh"'],
      ),
    ).to.deep.equal([]);
  });

  for (const [from, to, expected] of [
    ["id: string | number", "id: string", "Node#seat(0) no longer takes number"],
    ["block?:", "block:", "Node#seat(1) is now required"],
    [", block?: number", "", "Node#seat(1) is gone"],
    ["prior: number", "prior: bigint", "Node#seat()<Promise>.prior may now be bigint"],
    ["prior: number", "prior: any", "Node#seat()<Promise>.prior may now be any"],
    ["prior:", "prior?:", "Node#seat()<Promise>.prior may now be missing"],
    ['"open"', '"open" | "shut"', 'Node#seat()<Promise>.phase may now be "shut"'],
    ["seat(", "private seat(", "Node#seat is gone"],
    ["constructor", "private constructor", "Node.new is gone"],
    ["gas: bigint", "gas: number", "Node#on(done)(1) may now be number"],
    ["port?: number;", "", "Options.port is gone"],
    ["port?: number;", "port?: number; key: string;", "Options.key is now required"],
    ["readonly string[]", "string[]", "Options.hosts no longer takes readonly array"],
    ["task: string", "task: string | number", "Options.answer(0) may now be number"],
    ["bigint | null", "bigint", "Options.answer() no longer takes null"],
    ["export class Node", "export {}; declare class Node", "Node is gone"],
  ]) {
    it(`sees that ${expected}`, () => expect(changesAfter([from, to])).to.include(expected));
  }
});
