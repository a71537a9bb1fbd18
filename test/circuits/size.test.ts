import { expect } from "chai";
import { circuitSpec } from "../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../oracle-node/compiling/compile.js";
import { estimateConstraints } from "../../oracle-node/compiling/size.js";
import { ALGORITHM_NAMES } from "../../oracle-node/inference/algorithms.js";
import { describeShape } from "../../oracle-node/protocol/shape.js";
import {
  ALGORITHM_SHAPES,
  choiceShape,
  PRICE,
  SHARDED_SHAPES,
  withFairTies,
  withGold,
} from "../support/jobs.js";

describe("each algorithm", () => {
  it("is tested whole and in shards", () => {
    for (const shapes of [ALGORITHM_SHAPES, SHARDED_SHAPES])
      expect([...new Set(shapes.map(({ algorithm }) => algorithm))]).to.have.members(ALGORITHM_NAMES);
  });

  for (const shape of SHARDED_SHAPES) {
    it(`has a cost that gives an estimate near its size, for ${describeShape(shape)}`, async () => {
      const { constraints } = await compileCircuit(circuitSpec("inference", shape));
      expect(estimateConstraints(shape)).to.be.closeTo(constraints, constraints / 4);
    });
  }
});

describe("circuit sizes, commitments included", () => {
  for (const [shape, bound, isProvedElsewhere] of [
    [choiceShape("mv", 100, 30, 2, 5), 20_000],
    [choiceShape("crh", 100, 30, 2, 1), 25_000],
    [choiceShape("zencrowd", 100, 30, 2, 1), 45_000],
    [choiceShape("zencrowd", 100, 30, 2, 5), 130_000],
    [choiceShape("crh", 100, 30, 2, 5), 50_000, true],
    [PRICE, 65_000, true],
    [choiceShape("dawid-skene", 108, 39, 2, 5), 250_000, true],
    [choiceShape("kappa", 100, 30, 2, 5), 140_000],
    [withGold(choiceShape("kappa", 100, 30, 2, 5)), 170_000],
  ]) {
    it(`${describeShape(shape)}: at most ${bound} constraints, and near the estimate`, async () => {
      // The witness generator is half of the compiler's work, so it is left out unless another test needs it.
      const { constraints } = await compileCircuit(
        circuitSpec("inference", shape),
        isProvedElsewhere ? undefined : ["--O2"],
      );
      expect(constraints).to.be.at.most(bound);
      expect(estimateConstraints(shape)).to.be.closeTo(constraints, constraints / 4);
    });
  }

  for (const algorithm of ["mv", "crh", "zencrowd"]) {
    it(`${algorithm} takes at most 10% more to leave ties unanswered`, async () => {
      const shape = choiceShape(algorithm, 100, 30, 2, 5);
      const sizeOf = async (each) =>
        (await compileCircuit(circuitSpec("inference", each), ["--O2"])).constraints;
      expect((await sizeOf(withFairTies(shape))) / (await sizeOf(shape))).to.be.within(1, 1.1);
    });
  }
});
