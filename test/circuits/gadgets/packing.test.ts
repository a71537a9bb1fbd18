import { JobError } from "../../../oracle-node/common/errors.js";
import { decodeSheet } from "../../../oracle-node/protocol/sheet.js";
import { expectFailure } from "../../support/expect.js";
import { exhaust, loadGadget, product, range, tuples, WRAPPING } from "../support/gadget.js";

const dot = (row, weights) => row.reduce((sum, cell, i) => sum + cell * weights[i], 0);
const codes = [...range(-2, 6), ...WRAPPING.slice(2)].map((code) => [code]);

describe("selectors", () => {
  exhaust(
    "marks the code, and refuses one out of range",
    ["gadgets/select", "OneHot", [3], ["code"]],
    codes,
    (code) => (code >= 0 && code <= 3 ? [1, 2, 3].map((k) => Number(k === code)) : undefined),
  );
  exhaust("marks the first entries", ["gadgets/select", "Prefix", [4], ["count"]], codes, (count) =>
    count >= 1 && count <= 4 ? range(0, 3).map((i) => Number(i < count)) : undefined,
  );
});

describe("lanes", () => {
  exhaust(
    "unpacks each dot product, with full lanes too",
    ["gadgets/lanes", "Tally", [3, 2, 3], ["cells", "weights"]],
    product(tuples(3, tuples(2, [0, 1])), [
      [0, 0],
      [1, 2],
      [3, 0],
    ]),
    (cells, weights) => cells.map((row) => dot(row, weights)),
  );

  const wide = 2n ** 99n;
  exhaust(
    "spills into a second word",
    ["gadgets/lanes", "Tally", [3, 2, 2n * wide - 1n], ["cells", "weights"]],
    [
      [
        [
          [1, 1],
          [0, 1],
          [1, 0],
        ],
        [wide, wide - 1n],
      ],
    ],
    () => [2n * wide - 1n, wide - 1n, wide],
  );

  it("does not compile lanes wider than the field", () =>
    expectFailure(
      loadGadget("gadgets/lanes", "PackedDots", [1, 1, 254], ["cells", "weights"]),
      JobError,
      /False assert/,
    ));
});

describe("sheets", () => {
  const words = (most) => [...range(0, most).map(BigInt), 1n << 251n, ...WRAPPING].map((word) => [[word]]);

  for (const [classes, most] of [
    [2, 70],
    [4, 70],
  ]) {
    exhaust(
      "accepts exactly the words that the node decodes",
      ["gadgets/sheet", "Sheet", [2, classes, 0], ["words"]],
      words(most),
      (packed) => {
        const sheet = decodeSheet({ classes, valueBits: 0 }, 2, packed);
        const cells = [0, 1].map((task) =>
          range(0, classes - 1).map((k) => Number(sheet?.get(task) === BigInt(k))),
        );
        return sheet && [cells, [0, 1].map((task) => Number(sheet.has(task)))];
      },
    );
  }

  exhaust(
    "accepts exactly the numeric words that the node decodes",
    ["gadgets/sheet", "Sheet", [2, 0, 2], ["words"]],
    words(70),
    (packed) => {
      const sheet = decodeSheet({ classes: 0, valueBits: 2 }, 2, packed);
      const cells = [0, 1].map((task) => (sheet?.has(task) ? [1, sheet.get(task) + 2n] : [0, 0]));
      return sheet && [cells, cells.map(([given]) => given)];
    },
  );
});

describe("the ledger", () => {
  exhaust(
    "packs a prior in range, and no other",
    ["gadgets/ledger", "Ledger", [9, 1, 2], ["priors", "tallies"]],
    [99, 100, 9900, 9901, 16_484, -1].map((prior) => [[prior], [9, 90_000]]),
    ([prior]) => (prior >= 100 && prior <= 9900 ? BigInt(prior) + (9n << 14n) + (90_000n << 30n) : undefined),
  );

  it("does not compile for more tasks than a lane can count", () =>
    expectFailure(
      loadGadget("gadgets/ledger", "Ledger", [65_536, 1, 2], ["priors", "tallies"]),
      JobError,
      /False assert/,
    ));
});
