import { expect } from "chai";
import * as fc from "fast-check";
import { circuitSpec } from "../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../oracle-node/compiling/compile.js";
import { reduce } from "../../oracle-node/protocol/field.js";
import { describeShape } from "../../oracle-node/protocol/shape.js";
import { ALGORITHM_SHAPES, aggregateJob, jobsFor, rulesFor, SEED, SMALL } from "../support/jobs.js";
import { expectPinned } from "./support/alter.js";
import { loadSystem } from "./support/system.js";

const load = async (shape) => loadSystem(await compileCircuit(circuitSpec("inference", shape)));

for (const shape of ALGORITHM_SHAPES) {
  describe(`the inference circuit for ${describeShape(shape)}`, () => {
    let system;
    before(async () => {
      system = await load(shape);
    });

    const expectModel = async (job) => {
      const { input, publicSignals } = aggregateJob(shape, job);
      const witness = await system.witness(input);
      expect(witness.slice(1, 4)).to.deep.equal(publicSignals);
      expect(system.satisfies(witness)).to.equal(true);
    };

    it("equals the integer model", () =>
      fc.assert(fc.property(jobsFor(shape), expectModel), { seed: SEED, numRuns: 25 }));

    it("has room in its lanes when every worker is sure and all agree", async () => {
      for (const prior of [100, 9900]) {
        for (const answer of [0, Math.max(1, shape.classes - 1)]) {
          await expectModel({
            rules: rulesFor(shape.tasks),
            workers: Array(shape.workers).fill({ prior, answers: Array(shape.tasks).fill(answer) }),
          });
        }
      }
    });

    it("rejects a change to any wire of a witness", async () => {
      const [job] = await fc.sample(
        jobsFor(shape).filter(({ workers }) => workers.filter(({ answers }) => answers).length > 1),
        { seed: SEED, numRuns: 1 },
      );
      expectPinned(system, await system.witness(aggregateJob(shape, job).input));
    });
  });
}

describe("the inference circuit's inputs", () => {
  const job = {
    rules: rulesFor(3),
    resultKey: 7n,
    workers: [{ answers: [1, 0, null] }, { answers: [1, 1, 0] }],
  };

  it("all reach the public signals", async () => {
    const system = await load(SMALL);
    const { input, publicSignals } = aggregateJob(SMALL, job);
    const changes = {
      alpha: 1n,
      context: 1n,
      taskCount: 4,
      minAnswers: 2,
      resultKey: 8n,
      priors: [8001, 8000, 8000, 8000],
      tags: [5n, 1001n, 0n, 0n],
      salts: [5n, 51n, 0n, 0n],
      words: [[1n], ...input.words.slice(1)],
    };
    for (const [name, value] of Object.entries(changes)) {
      const [, , gamma] = await system.witness({ ...input, [name]: value });
      expect(gamma, name).not.to.equal(publicSignals[1]);
    }
  });

  it("are refused outside their ranges", async () => {
    const numeric = ALGORITHM_SHAPES.find(({ valueBits }) => valueBits === 32);
    for (const [shape, changes] of [
      [
        SMALL,
        [
          { minAnswers: 0 },
          { minAnswers: 5 },
          { taskCount: 0 },
          { taskCount: 5 },
          { tolerance: 1n },
          { toleranceBps: 1 },
        ],
      ],
      [numeric, [{ tolerance: 2n ** 31n }, { tolerance: reduce(-1n) }, { toleranceBps: 10_001 }]],
    ]) {
      const system = await load(shape);
      const { input } = aggregateJob(shape, { rules: rulesFor(1), workers: [{ answers: [1] }] });
      for (const change of changes)
        expect(await system.witness({ ...input, ...change }), Object.keys(change)[0]).to.equal(undefined);
    }
  });
});
