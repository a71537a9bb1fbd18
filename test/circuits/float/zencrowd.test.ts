import { expect } from "chai";
import * as fc from "fast-check";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import { floatToNumber } from "../../../oracle-node/float.js";
import { FIELD } from "../../../oracle-node/protocol/field.js";
import { referenceInference } from "../../support/float64.js";
import { aggregateJob, choiceShape, jobsFor, rulesFor, SEED } from "../../support/jobs.js";
import { loadSystem } from "../support/system.js";

const load = async (...parameters) =>
  loadSystem(
    await compileCircuit({ file: "circuits/float/zencrowd.circom", template: "FloatZenCrowd", parameters }),
  );

describe("ZenCrowd by the paper's product formula", () => {
  it("agrees with float64, and with the logarithmic circuit's model", async () => {
    const shape = choiceShape("zencrowd", 3, 4, 3, 1);
    const system = await load(3, 4, 3, 23);
    const jobs = jobsFor(shape)
      .filter(({ rules }) => rules.taskCount === 3)
      .map((job) => ({ ...job, rules: rulesFor(3) }));
    const agrees = fc.property(jobs, async (job) => {
      const { input, truths, scores, statement } = aggregateJob(shape, job);
      const witness = await system.witness({
        priors: input.priors,
        tags: input.tags,
        salts: input.salts,
        words: input.words,
      });
      expect(system.satisfies(witness)).to.equal(true);
      const exact = referenceInference(shape, job);
      for (const [task, truth] of truths.entries())
        if (truth !== null && exact.gaps[task] > 0.05) expect(witness[1 + task]).to.equal(truth);
      for (const [j, score] of scores.entries()) {
        const [s, e] = witness.slice(4 + 2 * j);
        const agreement = floatToNumber([s, e > FIELD / 2n ? e - FIELD : e]);
        expect(agreement).to.be.closeTo(exact.agreements[j], 1e-5);
        expect(score.agreement / 10_000).to.be.closeTo(agreement, 0.01 * score.answered);
        expect(witness[12 + j]).to.equal(statement.seats[j].commitment);
      }
    });
    await fc.assert(agrees, { seed: SEED, numRuns: 40 });
  });

  it("FloatZenCrowd(1, 1, 2, 23) takes a prior in range, and no other", async () => {
    const system = await load(1, 1, 2, 23);
    const witnessFor = (prior) => system.witness({ priors: [prior], tags: [9], salts: [5], words: [[1]] });
    for (const prior of [100, 9900]) expect(system.satisfies(await witnessFor(prior))).to.equal(true);
    for (const prior of [99, 9901]) expect(await witnessFor(prior), `prior ${prior}`).to.equal(undefined);
  });
});
