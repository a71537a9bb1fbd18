import { expect } from "chai";
import { ALGORITHM_NAMES } from "../../../oracle-node/inference/algorithms.js";
import { circuits } from "./surface/circuits.js";
import { allCommands, commands } from "./surface/commands.js";
import { configuration } from "./surface/configuration.js";
import { contracts } from "./surface/contracts.js";
import { chainOutput, jobOutput } from "./surface/json-output.js";
import { library } from "./surface/library.js";
import { routes } from "./surface/routes.js";
import { expectSnapshot, PARTS, snapshot } from "./surface/snapshot.js";
import { tickerOutput } from "./surface/ticker-output.js";

/** What finds each part's lines. deploy.test.ts checks the JSON of a ceremony's commands, and people/relayer.test.ts the relayer's API. */
const FINDERS = {
  "the library": library,
  "the contracts": contracts,
  "the configuration": configuration,
  "the commands": commands,
  "the HTTP API": routes,
  "the circuits": circuits,
  "the JSON of the commands on files": jobOutput,
  "the JSON of the commands on a chain": async () => [...(await chainOutput()), ...(await tickerOutput())],
};

const lacksLine = (start) => !snapshot().some((line) => line.startsWith(start));

describe("the public surface", () => {
  for (const [part, find] of Object.entries(FINDERS))
    it(`keeps all that it ever had in ${part}`, async () => expectSnapshot(part, await find()));

  it("has no line outside its parts", () => {
    const patterns = Object.values(PARTS);
    expect(snapshot().filter((line) => !patterns.some((pattern) => pattern.test(line)))).to.deep.equal([]);
  });

  it("has the fields of every command that takes --json", () => {
    const names = allCommands()
      .filter(({ flags }) => flags.includes("--json"))
      .map(({ path }) => path.replace("zkti ", ""));
    expect(names).to.include("request make");
    expect(
      names.filter((name) => lacksLine(`json ${name}.`) && lacksLine(`json ${name}[]`)),
      "run these in surface/json-output.ts",
    ).to.deep.equal([]);
  });

  it("pins the constraints of every algorithm", () => {
    expect(
      ALGORITHM_NAMES.filter((name) => lacksLine(`r1cs inference ${name},`)),
      "give these a shape in ALGORITHM_SHAPES",
    ).to.deep.equal([]);
  });
});
