import {
  chance,
  firstWeight,
  habitWeights,
  penaltyAfter,
  skilledAgreement,
  trustOf,
} from "../../../oracle-node/inference/trust.js";
import { exhaust, product, range, tuples } from "../support/gadget.js";

const ONE = 10_000;
const FULL = 2 ** 16;

/** A worker's sums over every short sheet, with beliefs in class 0 from none to all. */
const SUMS = [0, 1, 2, 3]
  .flatMap((tasks) => tuples(tasks, product([0, 1], tasks < 3 ? [0, 3333, 5000, ONE] : [0, ONE])))
  .map((sheet) => {
    const total = (of) => sheet.reduce((sum, [answer, belief]) => sum + of(answer, belief), 0);
    return {
      counts: [total((answer) => 1 - answer), total((answer) => answer)],
      hits: total((answer, belief) => (answer === 0 ? belief : ONE - belief)),
      beliefs: [total((_, belief) => belief), total((_, belief) => ONE - belief)],
    };
  });
const distinct = (cases) => [...new Map(cases.map((inputs) => [String(inputs), inputs])).values()];
const CHANCES = distinct(
  SUMS.map((sums) => [sums.counts[0] + sums.counts[1], chance(sums).above, chance(sums).room]),
);

describe("kappa's gadgets", () => {
  exhaust(
    "equals the model, with no answer too",
    ["gadgets/trust", "Chance", [3, 2], ["counts", "hits", "beliefs"]],
    distinct(SUMS.map(({ counts, hits, beliefs }) => [counts, hits, beliefs])),
    (counts, hits, beliefs) => Object.values(chance({ counts, hits, beliefs })),
  );

  exhaust(
    "equals the model, and stays below 1",
    ["gadgets/trust", "Trust", [3, 2], ["above", "room", "start"]],
    product([...CHANCES, [3, 30_000n, 0n]], [0, 6000, 9800]).map(([[, above, room], start]) => [
      above,
      room,
      start,
    ]),
    (above, room, start) => trustOf({ above, room }, (start + ONE) / 2, 2),
  );

  exhaust(
    "never lets a penalty fall, or trust go below 0",
    ["gadgets/trust", "Penalise", [3], ["trust", "above", "room", "before"]],
    product(
      [0, 40_000, FULL - 1],
      [
        [0, 0],
        [13_333, 13_334],
        [0, 13_334],
        [-13_333, 13_334],
      ],
      [0, 9000, 3 * FULL],
    ).map((inputs) => inputs.flat()),
    (trust, above, room, before) => {
      const penalty = penaltyAfter(before, trust, { above: BigInt(above), room: BigInt(room) });
      return [penalty, Math.max(0, trust - penalty)];
    },
  );

  exhaust(
    "equals the model",
    ["gadgets/trust", "HabitWeights", [3, 2], ["trust", "counts"]],
    product(
      [0, 1, 40_000, FULL - 1],
      [
        [0, 0],
        [3, 0],
        [1, 2],
      ],
    ),
    habitWeights,
  );

  exhaust(
    "equals the model, from no skill to all",
    ["gadgets/trust", "Skill", [60, 2], ["answered", "above", "room"]],
    [...CHANCES, [60, 300_000n, 300_000n], [60, -300_000n, 300_000n], [60, 600_000n, 0n]],
    (answered, above, room) => skilledAgreement({ above, room }, answered, 2),
  );

  exhaust(
    "gives no weight to a prior at or below chance",
    ["algorithms/kappa", "Start", [3], ["prior"]],
    [100, 3333, 3334, 8000, 9900].map((prior) => [prior]),
    (prior) => [Math.max(0, 3 * prior - ONE), firstWeight(prior, 3)],
  );

  exhaust(
    "takes the first marked seat, and gives no gold where it is left out or there is none",
    ["gadgets/gold", "GoldSeat", [3, 2], ["priors", "cells"]],
    product(
      tuples(3, [100, 101]),
      tuples(3, [
        [0, 0],
        [0, 1],
        [1, 0],
      ]),
    ),
    (priors, cells) => {
      const seat = priors.indexOf(100);
      return [range(0, 2).map((j) => Number(j === seat)), cells[seat] ?? [0, 0]];
    },
  );
});
