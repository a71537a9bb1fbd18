// solhint's use-natspec rule passes over errors, structs and enums, so this reads the compiler's syntax tree.
import { globSync, readFileSync } from "node:fs";
import { expect } from "chai";
import solc from "solc";
import { ROOT } from "../support/needs.js";

/** No consumer imports or calls these. Their functions need no NatSpec, and a field may have a plain comment. */
const INTERNAL = /^contracts\/libraries\/(?!Truths|Limits|SafeTerms)/;

function parse(path, content) {
  const settings = { stopAfter: "parsing", outputSelection: { "*": { "": ["ast"] } } };
  const { errors, sources } = JSON.parse(
    solc.compile(JSON.stringify({ language: "Solidity", sources: { [path]: { content } }, settings })),
  );
  expect(errors, path).to.equal(undefined);
  return sources[path].ast;
}

/** The names in a file that lack their explanation. */
function unexplained(path, content) {
  const isInternal = INTERNAL.test(path);
  // Positions count bytes.
  const slice = (...range) =>
    Buffer.from(content)
      .subarray(...range)
      .toString();
  const startOf = (node) => Number.parseInt(node.src, 10);
  const restOfLine = (node) => slice(startOf(node)).split("\n")[0];
  // A tree that is only parsed lacks the NatSpec of variables.
  const linesAbove = (node) =>
    /(?:^ *\/\/\/.*\n)* *$(?!\n)/m.exec(slice(0, startOf(node)))[0].replaceAll("///", "");
  const textOf = (node) => node.documentation?.text ?? linesAbove(node);
  const hasSummary = (node) =>
    /^\s*(?:@(?:notice|dev|inheritdoc) +)?[^@\s]/m.test(textOf(node).split("@param")[0]);
  const explains = (parent, member) =>
    hasSummary(member) ||
    new RegExp(`@param ${member.name} +\\S`).test(textOf(parent)) ||
    (isInternal && /\/\/ \S/.test(restOfLine(member)));

  function needsSummary({ nodeType, kind, visibility }) {
    if (/^(?:Struct|Enum|Event|Error)Definition$/.test(nodeType)) return true;
    if (nodeType === "VariableDeclaration") return visibility === "public";
    if (nodeType === "FunctionDefinition")
      return !isInternal && kind !== "constructor" && visibility !== "private";
    return nodeType === "ContractDefinition" && !isInternal;
  }

  const visit = (node) => [
    ...(needsSummary(node) && !hasSummary(node) ? [node.name || node.kind] : []),
    ...(node.members ?? [])
      .filter((member) => !explains(node, member))
      .map(({ name }) => `${node.name}.${name}`),
    ...(node.nodes ?? []).flatMap(visit),
  ];
  return visit(parse(path, content));
}

describe("the contracts explain themselves", () => {
  it("every struct, field, enum value, event, error and callable function has its NatSpec", () => {
    const paths = globSync("contracts/**/*.sol", { cwd: ROOT });
    expect(paths).to.include("contracts/interfaces/IZktiOracle.sol");
    const missing = paths.flatMap((path) =>
      unexplained(path, readFileSync(ROOT + path, "utf8")).map((name) => `${path}: ${name}`),
    );
    expect(missing).to.deep.equal([]);
  });

  it("the check finds each kind of gap", () => {
    const source = `// SPDX-License-Identifier: MIT
      /// @notice A pair, τ apart.
      /// @param lowest Not the name of a field.
      /// @param high The larger.
      struct Pair {
          uint8 low;
          uint8 high;
          uint8 gap; // a plain comment
      }
      /// @notice A side.
      enum Side {
          /// The first.
          Left,
          Right
      }
      /// @title Only a title
      contract Bare {
          uint8 public total;
          event Moved();
          /// @param by Only a parameter.
          error Refused(uint8 by);
          // Not NatSpec.
          function move() external {}
          function _help() private {}
      }`;
    expect(unexplained("contracts/Bare.sol", source)).to.deep.equal([
      "Pair.low",
      "Pair.gap",
      "Side.Right",
      "Bare",
      "total",
      "Moved",
      "Refused",
      "move",
    ]);
    expect(unexplained("contracts/libraries/Bare.sol", source)).to.deep.equal([
      "Pair.low",
      "Side.Right",
      "total",
      "Moved",
      "Refused",
    ]);
  });
});
