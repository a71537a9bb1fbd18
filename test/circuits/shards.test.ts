import { expect } from "chai";
import * as fc from "fast-check";
import { circuitSpec } from "../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../oracle-node/compiling/compile.js";
import { estimateConstraints } from "../../oracle-node/compiling/size.js";
import { payDown } from "../../oracle-node/inference/pay.js";
import { decryptOpening, deliveryOf, encryptionKeyOf } from "../../oracle-node/protocol/delivery.js";
import { describeShape } from "../../oracle-node/protocol/shape.js";
import { encodeSheet } from "../../oracle-node/protocol/sheet.js";
import { aggregateJob, jobsFor, rulesFor, SEED, SHARDED, SHARDED_SHAPES, sheetOf } from "../support/jobs.js";
import { expectPinned } from "./support/alter.js";
import { exhaust, product, range, WRAPPING } from "./support/gadget.js";
import { loadSystem } from "./support/system.js";

const load = async (kind, shape) => loadSystem(await compileCircuit(circuitSpec(kind, shape)));

for (const shape of SHARDED_SHAPES) {
  describe(`the inference circuit for ${describeShape(shape)}`, () => {
    const whole = { ...shape, tasks: 3 * shape.tasks, sharded: false };

    it("proves exactly the truths, qualities and pay of one whole run", async () => {
      const system = await load("inference", shape);
      expect(estimateConstraints(shape)).to.be.closeTo(system.constraints, system.constraints / 4);
      const isIdentical = fc.property(jobsFor(whole), async (job) => {
        const [inShards, atOnce] = [aggregateJob(shape, job), aggregateJob(whole, job)];
        expect(inShards.statement).to.deep.equal(atOnce.statement);
        expect(payDown(10n ** 18n, inShards.scores, shape.classes)).to.deep.equal(
          payDown(10n ** 18n, atOnce.scores, shape.classes),
        );
        for (const { input, publicSignals } of inShards.shards) {
          const witness = await system.witness(input);
          expect(witness.slice(1, 4)).to.deep.equal(publicSignals);
          expect(system.satisfies(witness)).to.equal(true);
        }
      });
      await fc.assert(isIdentical, { seed: SEED, numRuns: 8 });
    });
  });
}

describe("a sequence of inference shards", () => {
  const job = {
    rules: rulesFor(5, { tolerance: 9n }),
    workers: [{ answers: [1, 2, 3, 4, 5] }, { answers: [2, 2, null, 9, 5] }, { answers: [30, 1, 3, 4, 6] }],
  };
  const { shards } = aggregateJob(SHARDED, job);
  let system;
  before(async () => {
    system = await load("inference", SHARDED);
  });
  const betaOf = async (index, change) =>
    (await system.witness({ ...shards[index].input, ...change(shards[index].input) }))?.[1];
  const bump = (name, at) => (input) => ({ [name]: input[name].with(at, BigInt(input[name][at]) + 1n) });

  it("rejects a change to any wire of a witness", async () => {
    for (const { input } of shards) expectPinned(system, await system.witness(input));
  });

  it("starts only from sums of 0", async () =>
    expect(await betaOf(0, bump("sumsBefore", 1))).to.equal(undefined));

  it("ends only at the claimed tallies and the stored commitments", async () => {
    for (const change of [
      bump("claimed", 0),
      bump("claimed", 8),
      bump("sumsBefore", 2),
      bump("chains", 1),
      bump("commitments", 0),
    ]) {
      expect(await betaOf(2, change)).to.equal(undefined);
    }
  });

  it("links its chains, its sums and the claims behind its weights, under a salt", async () => {
    for (const change of [
      bump("chains", 0),
      bump("sumsBefore", 0),
      bump("claimed", 3),
      bump("linkSalts", 0),
      bump("linkSalts", 1),
    ]) {
      expect(await betaOf(1, change))
        .to.be.a("bigint")
        .and.not.to.equal(shards[1].publicSignals[0]);
    }
  });

  it("has no shard past the last, and no claim that spills into the next lane", async () => {
    expect(await betaOf(1, () => ({ index: 3 }))).to.equal(undefined);
    for (const [at, bits] of [
      [0, 16],
      [3, 30],
    ]) {
      const spill = ({ claimed }) => ({
        claimed: claimed.with(at, claimed[at] + 2 ** bits).with(at + 1, claimed[at + 1] - 1),
      });
      expect(await betaOf(1, spill)).to.equal(undefined);
    }
  });

  exhaust(
    "places each shard",
    ["gadgets/sequence", "Position", [3], ["index", "taskCount"]],
    product([...range(-1, 3), WRAPPING[3]], range(1, 8)),
    (index, count) => {
      const isLast = 3 * (Number(index) + 1) >= count;
      return index >= 0 && index <= 3
        ? [Number(index === 0), Number(isLast), isLast ? count - 3 * index : 3]
        : undefined;
    },
  );

  exhaust(
    "takes a task count of 16 bits, and no other",
    ["gadgets/sequence", "Position", [3], ["index", "taskCount"]],
    product([0], [-1, 65_535, 65_536]),
    (_, count) => (count === 65_535 ? [1, 0, 3] : undefined),
  );

  exhaust(
    "binds only under its condition",
    ["gadgets/sequence", "EqualIf", [2], ["condition", "a", "b"]],
    product(
      [0, 1],
      [[1, 2]],
      [
        [1, 2],
        [0, 2],
        [1, 3],
      ],
    ),
    (condition, a, b) => (condition === 0 || String(a) === String(b) ? [] : undefined),
  );
});

describe("a sequence of delivery shards", () => {
  const addressing = { taskCount: 35, tag: 99n };
  const opening = { salt: 5n, words: encodeSheet(SHARDED, 35, sheetOf(range(-17, 17))) };
  const delivery = deliveryOf(SHARDED, addressing, opening, encryptionKeyOf(1234n));

  it("proves a ciphertext that opens to the sheet, with every wire pinned", async () => {
    const system = await load("delivery", SHARDED);
    expect(delivery.shards).to.have.length(3);
    for (const { input, publicSignals } of delivery.shards) {
      const witness = await system.witness(input);
      expect(witness.slice(1, 4)).to.deep.equal(publicSignals);
      expectPinned(system, witness);
    }
    expect(decryptOpening(SHARDED, addressing, delivery, 1234n)).to.deep.equal(opening);
  });

  it("starts only at the encrypted salt, and ends only at the commitment", async () => {
    const system = await load("delivery", SHARDED);
    expect(await system.witness({ ...delivery.shards[0].input, salt: 6n })).to.equal(undefined);
    expect(await system.witness({ ...delivery.shards[2].input, commitment: 6n })).to.equal(undefined);
  });
});
