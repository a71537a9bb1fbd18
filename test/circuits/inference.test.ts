import { expect } from "chai";
import * as fc from "fast-check";
import { circuitSpec } from "../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../oracle-node/compiling/compile.js";
import { reduce } from "../../oracle-node/protocol/field.js";
import { describeShape } from "../../oracle-node/protocol/shape.js";
import {
  ALGORITHM_SHAPES,
  aggregateJob,
  crowdAnswers,
  GOLD,
  jobsFor,
  rulesFor,
  SEED,
  SMALL,
} from "../support/jobs.js";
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

describe("the inference circuit with gold", () => {
  const honest = crowdAnswers(24, 9).slice(0, 3);
  const gold = honest[0].map((answer, task) => (task < 12 ? 1 - answer : null));
  let system;
  before(async () => {
    system = await load(GOLD);
  });
  const run = async (...seats) => {
    const workers = [...honest.map((answers) => ({ answers })), ...seats];
    const aggregation = aggregateJob(GOLD, { rules: rulesFor(24), workers });
    const witness = await system.witness(aggregation.input);
    expect(witness.slice(1, 4)).to.deep.equal(aggregation.publicSignals);
    expectPinned(system, witness);
    return aggregation;
  };

  it("holds the gold's truths against every vote, and gives its seat no score", async () => {
    const { truths, scores } = await run({ prior: 100, answers: gold });
    expect(truths.slice(0, 12)).to.deep.equal(gold.slice(0, 12).map(BigInt));
    expect(scores[3]).to.deep.equal({ answered: 0, agreement: 0 });
  });

  it("runs as with no gold if that seat is absent, empty or not there", async () => {
    const plain = aggregateJob(
      { ...GOLD, gold: false },
      { rules: rulesFor(24), workers: honest.map((answers) => ({ answers })) },
    );
    for (const seats of [
      [{ prior: 100, answers: null }],
      [{ prior: 100, answers: gold.map(() => null) }],
      [],
    ]) {
      const { truths, scores } = await run(...seats);
      expect([truths, scores.slice(0, 3)]).to.deep.equal([plain.truths, plain.scores]);
    }
  });
});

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
    const choice = [
      { minAnswers: 0 },
      { minAnswers: 5 },
      { taskCount: 0 },
      { tolerance: 1n },
      { toleranceBps: 1 },
    ];
    for (const [shape, changes] of [
      [SMALL, [...choice, { taskCount: 5 }]],
      [GOLD, choice],
      [numeric, [{ tolerance: 2n ** 31n }, { tolerance: reduce(-1n) }, { toleranceBps: 10_001 }]],
    ]) {
      const system = await load(shape);
      const { input } = aggregateJob(shape, { rules: rulesFor(1), workers: [{ answers: [1] }] });
      for (const change of changes)
        expect(await system.witness({ ...input, ...change }), Object.keys(change)[0]).to.equal(undefined);
    }
  });
});
