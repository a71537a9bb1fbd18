import { expect } from "chai";
import { buildPoseidon } from "circomlibjs";
import { hexlify, toUtf8Bytes } from "ethers";
import * as fc from "fast-check";
import { InputError } from "../../../oracle-node/common/errors.js";
import { commitmentOf, tagOf } from "../../../oracle-node/protocol/commitment.js";
import { hashList } from "../../../oracle-node/protocol/compress.js";
import { formatUnits, parseDecimal, toUnits } from "../../../oracle-node/protocol/decimal.js";
import { FIELD } from "../../../oracle-node/protocol/field.js";
import { questionOf } from "../../../oracle-node/protocol/parameters.js";
import { decodeTruths, encodeTruths, resultKeyHashOf } from "../../../oracle-node/protocol/result.js";
import { decodeSheet, encodeSheet } from "../../../oracle-node/protocol/sheet.js";
import { expectFailure } from "../../support/expect.js";
import {
  aggregateJob,
  choiceShape,
  jobsFor,
  numericShape,
  rulesFor,
  SEED,
  SMALL,
  sheetOf,
} from "../../support/jobs.js";

describe("hashes", () => {
  it("equal circomlibjs's Poseidon at every width in use", async () => {
    const reference = await buildPoseidon();
    const poseidon = (...inputs) => reference.F.toObject(reference(inputs));
    const element = fc.bigInt(1n, FIELD - 3n);
    const agree = fc.property(element, element, element, (a, b, c) => {
      expect(commitmentOf(a, { salt: b, words: [c, 7n] })).to.equal(poseidon(poseidon(b, c, a), 7n, a + 1n));
      expect(hashList(a, [b, c])).to.equal(poseidon(a, b, c, ...Array(13).fill(0n)));
      expect(resultKeyHashOf(a)).to.equal(poseidon(a));
      expect(encodeTruths(SMALL, [null], { key: a, context: b })).to.deep.equal([poseidon(a, b)]);
    });
    await fc.assert(agree, { seed: SEED, numRuns: 20 });
  });

  it("hide equal sheets under a reused salt, since the tag differs by request and by worker", () => {
    const [ids, workers] = [
      ["11", "22"].map((byte) => `0x${byte.repeat(32)}`),
      ["33", "44"].map((byte) => `0x${byte.repeat(20)}`),
    ];
    const commitments = ids.flatMap((id) =>
      workers.map((worker) => commitmentOf(tagOf(id, worker), { salt: 1n, words: [2n] })),
    );
    expect(new Set(commitments).size).to.equal(4);
  });

  it("give a commitment that does not depend on the circuit's capacity", () => {
    const job = { rules: rulesFor(2), workers: [{ answers: [1, 0] }] };
    const shapes = [
      SMALL,
      choiceShape("mv", 300, 9, 2, 1),
      { ...choiceShape("mv", 126, 1, 2, 1), sharded: true },
    ];
    expect(
      new Set(shapes.map((shape) => aggregateJob(shape, job).statement.seats[0].commitment)).size,
    ).to.equal(1);
  });
});

describe("sheets and results", () => {
  for (const shape of [
    choiceShape("mv", 260, 1, 2, 1),
    choiceShape("mv", 60, 1, 16, 1),
    numericShape("mv", 5, 1, 96, 1),
  ]) {
    it(`come back whole for ${shape.classes} classes and ${shape.valueBits} value bits`, async () => {
      const survive = fc.property(
        jobsFor(shape),
        ({ rules: { taskCount }, workers: [{ answers }], resultKey: key }) => {
          fc.pre(answers !== null);
          expect(
            decodeSheet(shape, taskCount, encodeSheet(shape, taskCount, sheetOf(answers))),
          ).to.deep.equal(sheetOf(answers));
          const lock = { key, context: 5n };
          expect(
            decodeTruths(
              shape,
              {
                taskCount,
                resultKeyHash: resultKeyHashOf(key),
                truthWords: encodeTruths(shape, answers, lock),
              },
              lock,
            ),
          ).to.deep.equal(answers);
        },
      );
      await fc.assert(survive, { seed: SEED, numRuns: 50 });
    });
  }

  it("mask equal words differently by index and by request", () => {
    const words = [5n, 900n].flatMap((context) =>
      encodeTruths(SMALL, Array(252).fill(1n), { key: 9n, context }),
    );
    expect(new Set(words).size).to.equal(4);
  });

  it("refuse a value that does not fit, without quoting it", () =>
    expectFailure(
      () => encodeSheet({ classes: 0, valueBits: 8 }, 1, sheetOf([128])),
      InputError,
      /^The answer to task 0 must be from -128 to 127\.$/,
    ));
});

describe("decimals", () => {
  for (const [text, decimals, units] of [
    ["1565616210741547008", 0, 1565616210741547008n],
    ["0.1", 20, 10n ** 19n],
    ["6.6e18", 2, 66n * 10n ** 19n],
    ["-1.5E-3", 4, -15n],
    ["+.5", 1, 5n],
    ["2.345", 2, 235n],
    ["-2.345", 2, -235n],
  ]) {
    it(`reads ${text} exactly`, () => expect(toUnits(parseDecimal(text), decimals)).to.equal(units));
  }

  it("reads nothing else", () => {
    for (const text of ["", ".", "-", "1e", "1e999", "0x10", "1 2", "NaN", "Infinity", "9".repeat(101)])
      expect(parseDecimal(text), text).to.equal(undefined);
  });

  it("writes what it reads", () =>
    fc.assert(
      fc.property(
        fc.bigInt(-(2n ** 95n), 2n ** 95n),
        fc.nat(28),
        (units, decimals) => toUnits(parseDecimal(formatUnits(units, decimals)), decimals) === units,
      ),
      { seed: SEED },
    ));
});

describe("a request's parameters", () => {
  const hex = (text) => hexlify(toUtf8Bytes(text));

  it("name tasks, and fall back on their indices", () => {
    expect(questionOf(hex('{"tasks":["a",{"coin":"x"}],"decimals":8}'), 3)).to.deep.equal({
      decimals: 8,
      tasks: [{ name: "a" }, { name: "1", coin: "x" }, { name: "2" }],
    });
    expect(questionOf("0x", 1)).to.deep.equal({ tasks: [{ name: "0" }] });
  });

  it("give nothing for bytes that are not that JSON", () => {
    for (const bytes of ["0xff", hex("[1]"), hex('{"decimals":99}'), hex("[".repeat(16_000))])
      expect(questionOf(bytes, 1)).to.equal(undefined);
  });
});
