import { expect } from "chai";
import * as fc from "fast-check";
import { InputError } from "../../../oracle-node/common/errors.js";
import { log2, softmax } from "../../../oracle-node/inference/fixed-point.js";
import { infer } from "../../../oracle-node/inference/infer.js";
import { payDown, quality, shares } from "../../../oracle-node/inference/pay.js";
import { expectFailure } from "../../support/expect.js";
import { referenceInference } from "../../support/float64.js";
import { crowdAnswers, rulesFor, SEED, sheetOf } from "../../support/jobs.js";

const run = (method, rules, sheets, priors = []) =>
  infer(
    { iterations: 5, classes: 2, ...method },
    rules,
    sheets.map((answers, j) => ({ prior: priors[j] ?? 8000, sheet: sheetOf(answers) })),
  );

describe("fixed point", () => {
  it("has a logarithm within 0.004 bits that never falls", () => {
    for (let x = 1; x < 70_000; x++) {
      if (Math.abs(log2(x) / 1024 - Math.log2(x)) > 0.004 || log2(x + 1) < log2(x)) expect.fail(`log2(${x})`);
    }
    expect(log2(2 ** 45 - 1)).to.be.closeTo(45 * 1024, 2);
  });

  it("has a softmax within 0.006 of the true one, and even on a tie", async () => {
    const isClose = fc.property(
      fc.array(
        fc.integer({ min: -20_000, max: 20_000 }).map((x) => x >> (x & 7)),
        { minLength: 2, maxLength: 16 },
      ),
      (scores) => {
        const odds = scores.map((score) => 2 ** (score / 1024));
        const total = odds.reduce((a, b) => a + b);
        for (const [k, belief] of softmax(scores).entries())
          expect(belief / 10_000).to.be.closeTo(odds[k] / total, 0.006);
      },
    );
    await fc.assert(isClose, { seed: SEED, numRuns: 2000 });
    expect(softmax([5, 5, 5])).to.deep.equal([3333, 3333, 3333]);
  });
});

describe("the integer model against float64", () => {
  /** Crowds with a truth to find, some skips and a spread of priors. */
  const crowds = (answerFor) =>
    fc
      .array(
        fc.record({
          prior: fc.integer({ min: 6000, max: 9500 }),
          draws: fc.array(fc.noBias(fc.nat(9999)), { minLength: 30, maxLength: 30 }),
        }),
        { minLength: 7, maxLength: 12 },
      )
      .map((workers) =>
        workers.map(({ prior, draws }, j) => ({
          prior,
          answers: draws.map((draw, task) => (draw % 10 === 0 ? null : answerFor(draw, task, j))),
        })),
      );

  /** A near tie can go either way and drag the qualities with it, so such jobs are counted and set aside. */
  async function compare(method, rules, arbitrary, nearTie, checkTruth) {
    let compared = 0;
    const agrees = fc.property(arbitrary, (workers) => {
      const exact = referenceInference(method, { rules, workers });
      if (exact.gaps.some((gap) => gap < nearTie)) return;
      compared++;
      const { truths, scores } = run(
        method,
        rules,
        workers.map(({ answers }) => answers),
        workers.map(({ prior }) => prior),
      );
      for (const [task, truth] of truths.entries())
        checkTruth(truth === null ? null : Number(truth), exact.truths[task]);
      for (const [j, score] of scores.entries())
        expect(quality(score)).to.be.closeTo(exact.agreements[j] / exact.answered[j], 0.01);
    });
    await fc.assert(agrees, { seed: SEED, numRuns: 100 });
    expect(compared).to.be.above(30);
  }

  for (const algorithm of ["mv", "crh", "crh-paper-weights", "zencrowd", "dawid-skene"]) {
    for (const classes of [2, 5]) {
      it(`${algorithm} with ${classes} classes: the same truths, and qualities within 0.01`, () =>
        compare(
          { algorithm, classes, iterations: 5 },
          rulesFor(30),
          crowds((draw, task, j) => (draw < 8500 - 500 * j ? task : draw >> 4) % classes),
          algorithm === "mv" ? 0 : 0.02,
          (ours, exact) => expect(ours).to.equal(exact),
        ));
    }
  }

  for (const algorithm of ["mv", "crh"]) {
    it(`${algorithm} on numbers: truths within 1% of the tolerance, and qualities within 0.01`, () =>
      compare(
        { algorithm, classes: 0, iterations: 5 },
        rulesFor(30, { tolerance: 5000n, toleranceBps: 10 }),
        crowds((draw, task) => (task - 15) * 100_000 + (draw > 9500 ? draw ** 3 : draw)),
        algorithm === "mv" ? 0 : 0.004,
        (ours, exact) => expect(ours).to.be.closeTo(exact, 50),
      ));
  }
});

describe("inference at its edges", () => {
  for (const algorithm of ["mv", "crh", "crh-paper-weights", "zencrowd", "dawid-skene", "kappa"]) {
    it(`${algorithm} gives a tie to the lowest class, marks it, and leaves an unanswered task and an idle worker at nothing`, () => {
      const { truths, ties, scores } = run({ algorithm, classes: 3 }, rulesFor(2), [
        [2, null],
        [1, null],
        [null, null],
      ]);
      expect([truths, ties]).to.deep.equal([
        [1n, null],
        [true, false],
      ]);
      expect([quality(scores[2]), shares(scores, 3)[2]]).to.deep.equal([0, 0]);
    });
  }

  it("counts a task that is short of answers for nothing", () => {
    const { truths, scores } = run({ algorithm: "crh" }, rulesFor(2, { minAnswers: 2 }), [
      [1, 1],
      [1, null],
    ]);
    expect([truths, scores.map(({ answered }) => answered)]).to.deep.equal([
      [1n, null],
      [1, 1],
    ]);
  });

  it("lets a prior outweigh a majority in CRH, and turns a prior below chance around in ZenCrowd", () => {
    expect(run({ algorithm: "crh" }, rulesFor(1), [[1], [0], [0]], [9900, 5000, 5000]).truths).to.deep.equal([
      1n,
    ]);
    expect(run({ algorithm: "zencrowd" }, rulesFor(1), [[1]], [1000]).truths).to.deep.equal([0n]);
  });

  it("clips an outlier, rounds a negative mean down, and takes a relative tolerance from the median's size", () => {
    const mean = (values, rules) =>
      run(
        { algorithm: "mv", classes: 0 },
        rulesFor(1, rules),
        values.map((value) => [value]),
      ).truths[0];
    expect(mean([100, 100, 6_600_000_000_000_000_000n], { tolerance: 30n })).to.equal(110n);
    expect(mean([-1, -2], { tolerance: 5n })).to.equal(-2n);
    expect(mean([-1000, -1000, 0], { toleranceBps: 300 })).to.equal(-990n);
    expect(mean([0, 0, 90, 90], {})).to.equal(0n);
  });

  it("names what is out of range, and never the answer", async () => {
    await expectFailure(
      () => run({ algorithm: "zencrowd", classes: 0 }, rulesFor(1), [[1]]),
      InputError,
      /use crh or mv/,
    );
    await expectFailure(
      () => run({ algorithm: "crh" }, rulesFor(1), [[1]], [99]),
      InputError,
      /prior.*100 to 9900/,
    );
    await expectFailure(
      () => run({ algorithm: "crh" }, rulesFor(1), [[777]]),
      InputError,
      /^The answer to task 0 must be a class from 0 to 1\.$/,
    );
    await expectFailure(
      () => run({ algorithm: "crh", iterations: 0 }, rulesFor(1), [[1]]),
      InputError,
      /iterations/,
    );
  });
});

describe("the pay rule", () => {
  it("pays for agreement above chance, rounding down", () => {
    const scores = [
      { answered: 4, agreement: 40_000 },
      { answered: 4, agreement: 30_000 },
      { answered: 4, agreement: 10_000 },
    ];
    expect(payDown(100n, scores, 2)).to.deep.equal([66n, 33n, 0n]);
    expect(payDown(80n, scores, 0)).to.deep.equal([40n, 30n, 10n]);
  });

  it("splits by tasks answered when nobody has credit, and pays nothing when nobody answered", () => {
    expect(
      payDown(
        8n,
        [
          { answered: 3, agreement: 15_000 },
          { answered: 1, agreement: 0 },
        ],
        2,
      ),
    ).to.deep.equal([6n, 2n]);
    expect(payDown(8n, [{ answered: 0, agreement: 0 }], 2)).to.deep.equal([0n]);
  });

  it("pays the careful more than the careless", () => {
    const parts = shares(run({ algorithm: "crh" }, rulesFor(200), crowdAnswers(200, 9)).scores, 2);
    expect(parts[0]).to.be.above(3 * parts[8]);
  });
});
