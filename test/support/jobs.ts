import { hash } from "node:crypto";
import * as fc from "fast-check";
import { aggregate } from "../../oracle-node/protocol/aggregation.js";
import { encodeSheet, toSheet } from "../../oracle-node/protocol/sheet.js";

export const SEED = 20_240_229;

export const choiceShape = (algorithm, tasks, workers, classes, iterations) => ({
  algorithm,
  tasks,
  workers,
  classes,
  valueBits: 0,
  iterations,
});
export const numericShape = (algorithm, tasks, workers, valueBits, iterations) => ({
  algorithm,
  tasks,
  workers,
  classes: 0,
  valueBits,
  iterations,
});

/** Most tests share these, since each shape costs a compilation and a key. */
export const SMALL = choiceShape("crh", 4, 4, 2, 2);
export const PRICE = numericShape("crh", 1, 31, 64, 3);

export const sheetOf = (answers) =>
  toSheet(answers.map((answer) => (answer === null ? null : BigInt(answer))));
export const rulesFor = (taskCount, changes) => ({
  taskCount,
  minAnswers: 1,
  tolerance: 0n,
  toleranceBps: 0,
  ...changes,
});

/** Jobs that fit a shape, with skips, left-out seats, extreme priors and extreme values. */
export function jobsFor({ tasks, workers, classes, valueBits }) {
  const half = classes ? 0n : 1n << BigInt(valueBits - 1);
  const answer = classes
    ? fc.bigInt(0n, BigInt(classes - 1))
    : fc.oneof(fc.bigInt(-40n, 40n), fc.bigInt(-half, half - 1n), fc.constantFrom(-half, half - 1n));
  const prior = fc.oneof(fc.constantFrom(100, 5000, 8000, 9900), fc.integer({ min: 100, max: 9900 }));
  return fc.oneof(fc.constant(tasks), fc.integer({ min: 1, max: tasks })).chain((taskCount) =>
    fc.record({
      rules: fc.record({
        taskCount: fc.constant(taskCount),
        minAnswers: fc.oneof(fc.constant(1), fc.integer({ min: 1, max: workers })),
        tolerance: classes ? fc.constant(0n) : fc.oneof(fc.bigInt(0n, 50n), fc.bigInt(0n, half - 1n)),
        toleranceBps: classes ? fc.constant(0) : fc.oneof(fc.constantFrom(0, 10_000), fc.nat(10_000)),
      }),
      resultKey: fc.constantFrom(0n, 77n),
      workers: fc.array(
        fc.record({
          prior,
          answers: fc.option(fc.array(fc.option(answer), { minLength: taskCount, maxLength: taskCount }), {
            freq: 8,
          }),
        }),
        { minLength: 1, maxLength: workers, size: "max" },
      ),
    }),
  );
}

/** A worker whose answers are null is left out. */
export function aggregationInput(shape, { rules, workers, resultKey = 0n }) {
  const seats = workers.map(({ prior = 8000, answers }, j) => ({
    prior,
    tag: BigInt(1000 + j),
    opening: answers
      ? { salt: BigInt(50 + j), words: encodeSheet(shape, rules.taskCount, sheetOf(answers)) }
      : undefined,
  }));
  return { context: 123n, rules, resultKey, seats, seed: 11n };
}

/** With the first shard's input and public signals at hand. */
export function aggregateJob(shape, job) {
  const aggregation = aggregate(shape, aggregationInput(shape, job));
  return { ...aggregation, ...aggregation.shards[0] };
}

/** Workers from 95% right down to guessing, the same on every run. */
export function crowdAnswers(tasks, workers, classes = 2) {
  return Array.from({ length: workers }, (_, j) =>
    Array.from({ length: tasks }, (_, t) => {
      const draw = hash("sha1", `${j} ${t}`, "buffer").readUInt32LE();
      return draw % 100 < 90 - (90 * j) / workers ? t % classes : Math.floor(draw / 100) % classes;
    }),
  );
}

export const toCsv = (sheets) =>
  `task,worker,label\n${sheets.flatMap((answers, j) => answers.map((answer, t) => `t${t},w${j},${answer ?? ""}\n`)).join("")}`;

/** Two tasks to a shard, and sixteen to a delivery shard, so that a few tasks make a sequence. */
export const SHARDED = { ...numericShape("crh", 2, 3, 96, 2), sharded: true };

export const withGold = (shape) => ({ ...shape, gold: true });
export const withFairTies = (shape) => ({ ...shape, ties: "unanswered" });

/** The circuit of most tests of gold and ties: three workers and the gold's seat. */
export const GOLD = withFairTies(withGold(choiceShape("kappa", 24, 4, 2, 2)));

/** Every algorithm and kind of task, with more than one word and lane where that is cheap. */
export const ALGORITHM_SHAPES = [
  SMALL,
  choiceShape("mv", 130, 5, 3, 1),
  choiceShape("crh-paper-weights", 14, 3, 5, 2),
  choiceShape("zencrowd", 15, 5, 2, 3),
  choiceShape("zencrowd", 2, 3, 16, 2),
  choiceShape("dawid-skene", 14, 3, 3, 3),
  numericShape("mv", 3, 2, 96, 1),
  numericShape("crh", 2, 4, 32, 3),
  GOLD,
  choiceShape("kappa", 14, 3, 3, 3),
  withGold(choiceShape("kappa", 9, 4, 4, 3)),
  ...[
    choiceShape("mv", 30, 4, 2, 1),
    choiceShape("crh", 14, 4, 4, 2),
    choiceShape("crh-paper-weights", 5, 3, 3, 2),
    choiceShape("zencrowd", 5, 4, 3, 2),
    choiceShape("dawid-skene", 5, 2, 2, 2),
  ].map(withFairTies),
];

/** Every algorithm in shards of one word. */
export const SHARDED_SHAPES = [
  SHARDED,
  ...[
    choiceShape("mv", 126, 2, 2, 1),
    choiceShape("crh-paper-weights", 84, 3, 4, 2),
    choiceShape("zencrowd", 126, 3, 2, 2),
    choiceShape("dawid-skene", 126, 2, 2, 3),
    withFairTies(withGold(choiceShape("kappa", 126, 3, 2, 2))),
  ].map((whole) => ({ ...whole, sharded: true })),
];

/** Three people's 200 tasks. */
export const PEOPLE = choiceShape("crh", 200, 3, 2, 1);

/** The circuit of most tests of tickers: two words of prices, and two of seats. */
export const TICKER = numericShape("crh", 4, 6, 64, 1);
