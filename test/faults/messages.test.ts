import { globSync, readFileSync } from "node:fs";
import { expect } from "chai";
import { Interface, makeError } from "ethers";
import { expectFailure } from "../support/expect.js";
import { ROOT } from "../support/needs.js";
import { fromProduct } from "../support/product.js";

const SAMPLES = {
  address: `0x${"11".repeat(20)}`,
  bytes32: `0x${"22".repeat(32)}`,
  bytes4: "0x33333333",
  string: "quorum",
};

describe("a contract's refusal", () => {
  const errors = globSync(`${ROOT}artifacts/contracts/**/*.json`)
    .flatMap((path) => JSON.parse(readFileSync(path, "utf8")).abi ?? [])
    .filter(({ type }) => type === "error");
  const abi = new Interface(errors);

  async function messageFor(name, args) {
    const { explainRevert, RevertError } = await fromProduct("abi/reverts.js", "chain/reverts.js");
    const error = makeError("reverted", "CALL_EXCEPTION", { data: abi.encodeErrorResult(name, args) });
    return (await expectFailure(() => explainRevert(error), RevertError, /./)).message;
  }

  it("has a cause and a fix, for every error that any contract can raise", async () => {
    expect(errors.map(({ name }) => name)).to.include.members(["WrongPhase", "NoSuchTask", "FailedCall"]);
    const unexplained = new Set();
    for (const { name, inputs } of errors) {
      const args = inputs.map(({ type }) => SAMPLES[type] ?? 1);
      const message = await messageFor(name, args);
      if (!/: .{10,}\. [A-Z].{8,}\.$/.test(message) || message.includes("undefined")) unexplained.add(name);
    }
    expect([...unexplained]).to.deep.equal([]);
  });

  it("counts ether in ether, and asks for a missing bond", async () => {
    expect(await messageFor("WrongValue", [10n ** 16n + 1n])).to.include("0.010000000000000001 ether");
    expect(await messageFor("OutOfRange", ["bond", 0, 1, 2n ** 96n - 1n])).to.match(/needs a bond.*--bond/);
  });
});
