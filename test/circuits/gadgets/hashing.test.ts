import { commitmentOf } from "../../../oracle-node/protocol/commitment.js";
import { compress } from "../../../oracle-node/protocol/compress.js";
import { encodeTruths, resultKeyHashOf } from "../../../oracle-node/protocol/result.js";
import { decodeSheet } from "../../../oracle-node/protocol/sheet.js";
import { exhaust, product, range } from "../support/gadget.js";

const BINARY = { classes: 2, valueBits: 0 };

describe("hashing gadgets", () => {
  exhaust(
    "forces skips beyond the task count and in a seat that is left out",
    ["gadgets/openings", "Openings", [2, 1, 2, 0], ["taskCount", "firstWord", "tags", "salts", "words"]],
    product(
      range(0, 3),
      [0],
      [[0n], [9n]],
      [[5n]],
      [0n, 1n, 3n, 6n, 8n, 16n].map((word) => [[word]]),
    ),
    (taskCount, _, [tag], [salt], [words]) => {
      const sheet = taskCount >= 1 && taskCount <= 2 && decodeSheet(BINARY, taskCount, words);
      if (!sheet || (tag === 0n && sheet.size > 0)) return undefined;
      const cells = [0, 1].map((task) => [0n, 1n].map((k) => Number(sheet.get(task) === k)));
      const given = [0, 1].map((task) => Number(sheet.has(task)));
      return [tag === 0n ? 0 : commitmentOf(tag, { salt, words }), cells, given, given, 1];
    },
  );

  exhaust(
    "passes over unused words",
    ["gadgets/openings", "Commitment", [2], ["salt", "tag", "words", "used"]],
    product(
      [5n],
      [9n],
      [[1n, 2n]],
      [
        [1, 0],
        [1, 1],
      ],
    ),
    (salt, tag, words, used) => commitmentOf(tag, { salt, words: words.filter((_, i) => used[i]) }),
  );

  exhaust(
    "pads only used words, and only under a key",
    ["gadgets/mask", "Mask", [2], ["key", "context", "words", "used"]],
    product([0n, 7n], [3n], [[2n, 0n]], [[1, 0]]),
    (key, context) => [resultKeyHashOf(key), encodeTruths(BINARY, [1n], { key, context }), 0],
  );

  const statement = range(1, 18).map(BigInt);
  exhaust(
    "equals the node's compression across blocks",
    ["gadgets/compress", "Compress", [18, 16], ["alpha", "statement"]],
    [[compress(statement, 16)[2], statement]],
    () => compress(statement, 16).slice(0, 2),
  );
});
