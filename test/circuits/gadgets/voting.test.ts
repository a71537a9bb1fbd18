import { softmax, topClass } from "../../../oracle-node/inference/fixed-point.js";
import { clippedMean } from "../../../oracle-node/inference/numeric.js";
import { bitsOf, exhaust, product, range, tuples, WRAPPING } from "../support/gadget.js";

/** The top class, one-hot, and each rival's margin in bits. Undefined if one does not fit. */
function election(leads, bits) {
  const evidence = [0, ...leads];
  if (leads.some((lead) => typeof lead !== "number")) return undefined;
  const top = topClass(evidence);
  const margins = evidence.flatMap((own, k) => (k === top ? [] : [evidence[top] - own - Number(k < top)]));
  if (margins.some((margin) => margin >= 2 ** bits)) return undefined;
  return [evidence.map((_, k) => Number(k === top)), margins.map((margin) => bitsOf(margin, bits))];
}

/** The same with whole gaps of 2 bits, and then which rivals have none. */
function fairElection(leads) {
  if (leads.some((lead) => typeof lead !== "number")) return undefined;
  const evidence = [0, ...leads];
  const top = topClass(evidence);
  const gaps = evidence.filter((_, k) => k !== top).map((own) => evidence[top] - own);
  if (gaps.some((gap) => gap > 3)) return undefined;
  return [
    evidence.map((_, k) => Number(k === top)),
    gaps.map((gap) => bitsOf(gap, 2)),
    gaps.map((gap) => Number(gap === 0)),
  ];
}

describe("elections", () => {
  exhaust(
    "picks the top class, and the lowest on a tie",
    ["gadgets/elect", "Winner", [3, 2, 0], ["leads"]],
    tuples(2, [...range(-5, 5), WRAPPING[2]]).map((leads) => [leads]),
    (leads) => election(leads, 2),
  );

  exhaust(
    "gives whole gaps if it is fair, and marks the rivals that are level",
    ["gadgets/elect", "Winner", [3, 2, 1], ["leads"]],
    tuples(2, [...range(-5, 5), WRAPPING[2]]).map((leads) => [leads]),
    fairElection,
  );

  exhaust(
    "splits signed lanes in only one way if it is fair",
    ["gadgets/elect", "Elect", [2, 2, 2, 1], ["packedLeads"]],
    range(-30, 40).map((word) => [[[word]]]),
    ([[word]]) => {
      const results = tuples(2, range(-3, 3))
        .find(([low, high]) => low + 8 * high === word)
        ?.map((lead) => fairElection([lead]));
      return results && [0, 1, 2].map((part) => results.map((result) => result[part]));
    },
  );

  for (const classes of [2, 4]) {
    exhaust(
      "shares a belief evenly among the classes that are level",
      ["algorithms/choice", "Split", [classes, 10_000], ["level"]],
      tuples(classes - 1, [0, 1]).map((level) => [level]),
      (level) => {
        const sharers = 1 + level.filter(Boolean).length;
        return [Number(sharers === 1), Math.floor(10_000 / sharers)];
      },
    );
  }

  exhaust(
    "splits signed lanes in only one way",
    ["gadgets/elect", "Elect", [2, 2, 2, 0], ["packedLeads"]],
    range(-30, 40).map((word) => [[[word]]]),
    ([[word]]) => {
      const leads = tuples(2, range(-3, 4)).find(([low, high]) => low + 8 * high === word);
      const results = leads?.map((lead) => election([lead], 2));
      return results && [results.map(([top]) => top), results.map(([, margins]) => margins)];
    },
  );
});

describe("softmax", () => {
  const cases = (leadLists) => leadLists.map((leads) => Object.assign(election(leads, 15), { leads }));
  const check = (classes, leadLists) => {
    const inputs = cases(leadLists);
    const beliefs = new Map(inputs.map(({ 0: top, leads }) => [top, softmax([0, ...leads])]));
    exhaust(
      "equals the model",
      ["gadgets/softmax", "Softmax", [classes, 15], ["top", "margins"]],
      inputs,
      (top) => beliefs.get(top),
    );
  };
  const steps = range(0, 513).map((step) => 32 * step + (step % 32));
  check(2, [...steps.map((margin) => [-margin]), [1], [32], [33], [16_384], [16_385], [32_768]]);
  check(3, [
    ...tuples(2, [-9000, -700, 0, 1, 700, 9000]),
    ...steps.filter((_, i) => i % 8 === 0).map((margin) => [-margin, -300]),
  ]);
});

describe("numeric gadgets", () => {
  exhaust(
    "is the lower weighted median, and has none for no weight",
    ["gadgets/median", "Median", [3, 2, 3], ["values", "weights"]],
    product(tuples(3, range(0, 3)), [
      [0, 0, 0],
      [1, 1, 1],
      [1, 0, 1],
      [2, 1, 1],
      [0, 0, 7],
      [3, 3, 1],
    ]),
    (values, weights) => {
      const pool = values.flatMap((value, j) => Array(weights[j]).fill(value)).sort();
      const median = pool[(pool.length - 1) >> 1];
      return median === undefined ? undefined : [median, values.map((value) => Number(value >= median))];
    },
  );

  exhaust(
    "is at least one unit, and relative to the median's size",
    ["algorithms/numeric", "Tolerance", [3], ["median", "tolerance", "toleranceBps"]],
    product(range(0, 7), range(0, 3), [0, 2500, 9999, 10_000]),
    (median, tolerance, bps) => Math.max(1, tolerance + Math.floor((Math.abs(median - 4) * bps) / 10_000)),
  );

  exhaust(
    "falls to 0 at the tolerance",
    ["algorithms/numeric", "Closeness", [3], ["value", "truth", "tau"]],
    product(range(0, 7), [0, 3, 7], range(1, 7)),
    (value, truth, tau) => Math.floor((10_000 * Math.max(0, tau - Math.abs(value - truth))) / tau),
  );

  exhaust(
    "equals the model",
    ["algorithms/numeric", "ClippedMean", [2, 3, 2], ["values", "weights", "tolerance", "toleranceBps"]],
    product(
      tuples(2, range(0, 7)),
      [
        [1, 2],
        [2, 1],
      ],
      [1, 3],
      [0],
    ),
    (values, weights, tolerance) => {
      const votes = [values.map((value, worker) => ({ worker, answer: BigInt(value - 4) }))];
      const crowd = { priors: [0, 0], votes, rules: { tolerance: BigInt(tolerance), toleranceBps: 0 } };
      return [clippedMean(crowd, weights).truths[0] + 4n, tolerance];
    },
  );
});
