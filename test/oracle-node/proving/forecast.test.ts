import { expect } from "chai";
import { planCircuit } from "../../../oracle-node/compiling/size.js";
import { forecast } from "../../../oracle-node/proving/forecast.js";
import { choiceShape, SMALL } from "../../support/jobs.js";

describe("the forecast with no native build", () => {
  const usual = process.env.ZKTI_NATIVE ?? "";
  before(() => Object.assign(process.env, { ZKTI_NATIVE: "not built" }));
  after(() => Object.assign(process.env, { ZKTI_NATIVE: usual }));

  it("counts the shards, and says how to get the native prover only if the wait is long", () => {
    const shape = planCircuit(choiceShape("crh", 10_000, 30, 2, 5));
    expect(forecast(shape, 10_000, "snarkjs")).to.match(
      /takes 40 shards of 252 tasks, and about \d+ minutes.*\n.*zkti build-native/,
    );
    expect(forecast(SMALL, 2, "snarkjs")).to.match(/takes 1 shard,[^\n]*$/);
  });
});
