import { expect } from "chai";
import * as fc from "fast-check";
import { InputError } from "../../../oracle-node/common/errors.js";
import { ALGORITHM_NAMES } from "../../../oracle-node/inference/algorithms.js";
import { infer } from "../../../oracle-node/inference/infer.js";
import { expectFailure } from "../../support/expect.js";
import { choiceShape, jobsFor, rulesFor, SEED, sheetOf } from "../../support/jobs.js";

/** With gold, the first sheet is that. */
function run(method, { rules, workers }, hasGold = false, rename = (answer) => answer) {
  const all = workers.map(({ prior = 8000, answers }) => ({
    prior,
    sheet: sheetOf((answers ?? []).map((answer) => (answer === null ? null : rename(answer)))),
  }));
  return infer(method, rules, all.slice(Number(hasGold)), hasGold ? all[0].sheet : undefined);
}

describe("ties that are left unanswered", () => {
  const split = { rules: rulesFor(1), workers: [2, 1, 0].map((answer) => ({ answers: [answer] })) };

  for (const [algorithm, hasGold] of [...ALGORITHM_NAMES.map((name) => [name, false]), ["kappa", true]]) {
    it(`${algorithm}${hasGold ? " with gold" : ""}: renaming the classes renames the result, and changes no score`, () => {
      let [tied, biased] = [0, 0];
      const cases = fc
        .integer({ min: 2, max: 5 })
        .chain((classes) =>
          fc.tuple(
            jobsFor(choiceShape(algorithm, 6, 5, classes, 3)),
            fc.shuffledSubarray([...Array(classes).keys()].map(BigInt), { minLength: classes }),
            fc.boolean(),
          ),
        );
      const isFair = fc.property(cases, ([drawn, names, arePriorsEqual]) => {
        const job = arePriorsEqual
          ? { ...drawn, workers: drawn.workers.map(({ answers }) => ({ answers })) }
          : drawn;
        const rename = (answer) => (answer === null ? null : names[answer]);
        const pair = (ties) => {
          const method = { algorithm, classes: names.length, iterations: 3, ties };
          const plain = run(method, job, hasGold);
          return [{ ...plain, truths: plain.truths.map(rename) }, run(method, job, hasGold, rename)];
        };
        const [ours, renamed] = pair("unanswered");
        expect(renamed).to.deep.equal(ours);
        tied += Number(ours.ties.includes(true));
        biased += new Set(pair("lowest").map(({ truths }) => String(truths))).size - 1;
      });
      fc.assert(isFair, { seed: SEED, numRuns: 400 });
      // These jobs do tell the two rules apart.
      expect(Math.min(tied, biased)).to.be.above(3);
    });
  }

  for (const algorithm of ALGORITHM_NAMES) {
    it(`${algorithm} settles a three-way split on no class, and scores the three alike`, () => {
      const method = { algorithm, classes: 3, iterations: 5 };
      const { truths, ties, support, scores } = run({ ...method, ties: "unanswered" }, split);
      expect([truths, ties, support]).to.deep.equal([[null], [true], [null]]);
      expect(scores).to.deep.equal(Array(3).fill(scores[0]));
      expect(run(method, split)).to.deep.include({
        truths: [0n],
        ties: [true],
        answers: [3],
        support: [1 / 3],
      });
    });
  }

  it("are refused for numbers", () =>
    expectFailure(
      () => run({ algorithm: "crh", classes: 0, iterations: 1, ties: "unanswered" }, split),
      InputError,
      /Numeric tasks cannot tie/,
    ));
});
