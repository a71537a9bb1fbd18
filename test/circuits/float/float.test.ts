import { expect } from "chai";
import * as fc from "fast-check";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import {
  floatAdd,
  floatDiv,
  floatLess,
  floatMul,
  floatToNumber,
  toFloat,
} from "../../../oracle-node/float.js";
import { SEED } from "../../support/jobs.js";
import { exhaust, product, range, tuples, WRAPPING } from "../support/gadget.js";

const floats = (w, exponents) => [
  [0n, 0n],
  ...product(range(2 ** (w - 1), 2 ** w - 1).map(BigInt), exponents.map(BigInt)),
];
const gadget = (template, w, names = ["a", "b"]) => ["float/float", template, [w], names];
const OPERATIONS = {
  FloatAdd: floatAdd,
  FloatMul: floatMul,
  FloatDiv: (w, a, b) => (b[0] === 0n ? undefined : floatDiv(w, a, b)),
  FloatLess: (_, a, b) => Number(floatLess(a, b)),
};

const wide = fc.oneof(
  { weight: 9, arbitrary: fc.tuple(fc.bigInt(2n ** 22n, 2n ** 23n - 1n), fc.bigInt(-30n, 30n)) },
  fc.constant([0n, 0n]),
);
const samples = await fc.sample(fc.tuple(wide, wide), { seed: SEED, numRuns: 40 });

describe("float gadgets", () => {
  const extremes = tuples(2, [
    [2n ** 22n, -(2n ** 30n)],
    [2n ** 23n - 1n, 2n ** 30n - 99n],
  ]);

  for (const [template, twin] of Object.entries(OPERATIONS)) {
    exhaust(
      "has one result for every pair, with zero",
      gadget(template, 3),
      tuples(2, floats(3, [-2, 0, 1, 3])),
      (a, b) => twin(3, a, b),
    );
    exhaust("equals its twin at full precision", gadget(template, 23), [...samples, ...extremes], (a, b) =>
      twin(23, a, b),
    );
  }

  exhaust(
    "accepts only floats",
    gadget("FloatCheck", 3, ["in"]),
    product([...range(0, 9), WRAPPING[2]], [0, 1, -(2 ** 31), 2 ** 31]).map((float) => [float]),
    ([s, e]) => ((s === 0 && e === 0) || (s >= 4 && s < 8 && e < 2 ** 31) ? [] : undefined),
  );

  exhaust(
    "is exact",
    gadget("FloatFromInteger", 4, ["in"]),
    range(0, 15).map((x) => [x]),
    (x) => toFloat(4, BigInt(x)),
  );

  it("has twins that round the true result down by less than one unit", async () => {
    await fc.assert(
      fc.property(wide, wide, (a, b) => {
        const [x, y] = [floatToNumber(a), floatToNumber(b)];
        const results = [
          [floatAdd(23, a, b), x + y],
          [floatMul(23, a, b), x * y],
          ...(y ? [[floatDiv(23, a, b), x / y]] : []),
        ];
        for (const [[s, e], exact] of results) {
          expect(floatToNumber([s, e])).to.be.at.most(exact);
          expect(floatToNumber([s + 1n, e])).to.be.above(exact);
        }
        expect(floatLess(a, b)).to.equal(x < y);
      }),
      { seed: SEED, numRuns: 2000 },
    );
  });

  // At 16 and 8 bits, one less than the paper's Table 3.
  for (const [w, bounds] of [
    [23, [105, 60, 80]],
    [16, [109, 60, 60]],
    [8, [85, 36, 36]],
  ]) {
    it(`takes at most ${bounds.join(", ")} constraints to add, multiply and divide at w = ${w}`, async () => {
      for (const [i, template] of ["FloatAdd", "FloatMul", "FloatDiv"].entries()) {
        const circuit = await compileCircuit({
          file: "circuits/float/float.circom",
          template,
          parameters: [w],
          publicInputs: ["a", "b"],
        });
        expect(circuit.constraints, template).to.be.within(w, bounds[i]);
      }
    });
  }
});
