import { JobError } from "../../../oracle-node/common/errors.js";
import { log2 } from "../../../oracle-node/inference/fixed-point.js";
import { expectFailure } from "../../support/expect.js";
import { bitsOf, exhaust, loadGadget, product, range, tuples, WRAPPING } from "../support/gadget.js";
import { divide } from "../support/solver.js";

const within = (x, least, most) => typeof x === "number" && x >= least && x <= most;
const singles = (values) => values.map((value) => [value]);
const outliers = WRAPPING.slice(2);

describe("bit gadgets", () => {
  exhaust(
    "splits a number that fits, and no other",
    ["gadgets/bits", "Bits", [3], ["in"]],
    singles([...range(-2, 10), ...outliers]),
    (x) => (within(x, 0, 7) ? bitsOf(x, 3) : undefined),
  );

  exhaust(
    "compares, and refuses inputs too far apart",
    ["gadgets/bits", "AtLeast", [2], ["a", "b"]],
    product([...range(-1, 7), ...outliers], range(0, 6)),
    (a, b) => (typeof a === "number" && within(a - b, -4, 3) ? Number(a >= b) : undefined),
  );

  exhaust(
    "raises 2 to an exponent that fits",
    ["gadgets/bits", "PowerOfTwo", [3], ["exponent"]],
    singles([...range(-1, 9), ...outliers]),
    (x) => (within(x, 0, 7) ? 2 ** x : undefined),
  );

  it("does not compile a decomposition of 254 bits, which could have two solutions", () =>
    expectFailure(loadGadget("gadgets/bits", "Bits", [254], ["in"]), JobError, /False assert/));
});

describe("arithmetic gadgets", () => {
  exhaust(
    "rounds down, and has no result for a zero divisor",
    ["gadgets/arithmetic", "Divide", [3, 2], ["dividend", "divisor"]],
    product(range(0, 33), range(0, 4)),
    (a, b) => (b > 0 && a < 8 * b ? Math.floor(a / b) : undefined),
  );

  it("does not compile a division whose product could wrap around the field", () =>
    expectFailure(
      loadGadget("gadgets/arithmetic", "Divide", [127, 126], ["dividend", "divisor"]),
      JobError,
      /False assert/,
    ));

  exhaust("is |a - b|", ["gadgets/arithmetic", "Distance", [3], ["a", "b"]], tuples(2, range(0, 7)), (a, b) =>
    Math.abs(a - b),
  );
  exhaust("is the smaller", ["gadgets/arithmetic", "Min", [3], ["a", "b"]], tuples(2, range(0, 7)), Math.min);
  exhaust("lifts only 0", ["gadgets/arithmetic", "AtLeastOne", [], ["in"]], singles(range(0, 4)), (x) =>
    Math.max(1, x),
  );
  exhaust(
    "holds at both ends",
    ["gadgets/arithmetic", "Between", [2, 6], ["in"]],
    singles([...range(-2, 11), ...outliers]),
    (x) => (within(x, 2, 6) ? [] : undefined),
  );

  exhaust(
    "lifts a negative number to 0",
    ["gadgets/arithmetic", "NonNegative", [3], ["in"]],
    singles([...range(-10, 10), ...outliers]),
    (x) => (within(x, -8, 7) ? Math.max(0, x) : undefined),
  );

  exhaust(
    "rounds down, and takes neither a negative root nor a fraction",
    ["gadgets/arithmetic", "SquareRoot", [3], ["in"]],
    singles([...range(-2, 70), ...outliers, divide(1n, 4n)]),
    (x) => (within(x, 0, 63) ? Math.floor(Math.sqrt(x)) : undefined),
  );

  exhaust(
    "equals the model's logarithm in every bin",
    ["gadgets/log2", "Log2", [10], ["in"]],
    singles(range(0, 1023)),
    (x) => (x > 0 ? log2(x) : undefined),
  );
});
