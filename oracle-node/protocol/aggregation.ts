import { at, padded, times } from "../common/arrays.js";
import { checkInteger, InputError } from "../common/errors.js";
import { DEFAULT_PRIOR } from "../inference/estimate.js";
import { goldSeatOf } from "../inference/gold.js";
import { type Inference, type TalliesIn, traceInference } from "../inference/infer.js";
import { rulesOf } from "../inference/rules.js";
import type { Rules, Sheet } from "../inference/types.js";
import type { CircuitInput } from "./assignment.js";
import { commitmentOf, type Opening } from "./commitment.js";
import { hashList } from "./compress.js";
import { encodeTruths, resultKeyHashOf } from "./result.js";
import { deriveSecret, type Shard } from "./sequence.js";
import { type Shape, shardCount, sheetWords, taskCapacity } from "./shape.js";
import { decodeSheet } from "./sheet.js";
import {
  paddedSeats,
  publicSignalsOf,
  type Statement,
  statementEntries,
  truthWordsOfShard,
} from "./statement.js";

interface SeatedWorker {
  readonly prior: number;
  readonly tag: bigint;
  /** Undefined for a seat that is left out. */
  readonly opening: Opening | undefined;
}

export interface AggregationInput {
  readonly context: bigint;
  readonly rules: Rules;
  readonly resultKey: bigint;
  readonly seats: readonly SeatedWorker[];
  /** A secret that salts the links between shards. */
  readonly seed: bigint;
}

export interface Aggregation extends Inference {
  readonly statement: Statement;
  readonly shards: readonly Shard[];
}

/** Runs the inference over a request's openings, and lays out its statement and what there is to prove. */
export function aggregate(shape: Shape, run: AggregationInput): Aggregation {
  const { context, rules, resultKey } = run;
  checkInteger("The number of tasks", rules.taskCount, 1, taskCapacity(shape));
  checkInteger("The number of workers", run.seats.length, 1, shape.workers);
  checkInteger("The least number of answers", rules.minAnswers, 1, shape.workers);

  const workers = run.seats.map(({ prior, opening }) => ({ prior, sheet: sheetOf(shape, rules, opening) }));
  const goldSeat = goldSeatOf(shape, workers);
  const voters = workers.map((worker, j) => (j === goldSeat ? { ...worker, sheet: new Map() } : worker));
  const everySeat = padded(voters, shape.workers, { prior: DEFAULT_PRIOR, sheet: new Map() });
  const gold = shape.gold ? (workers[goldSeat]?.sheet ?? new Map()) : undefined;
  const { talliesIn, ...inference } = traceInference(shape, rules, everySeat, gold);
  const statement: Statement = {
    context,
    rules,
    resultKeyHash: resultKeyHashOf(resultKey),
    truthWords: encodeTruths(shape, inference.truths, { key: resultKey, context }),
    seats: run.seats.map(({ prior, tag, opening }, j) => ({
      ...at(inference.scores, j),
      prior,
      tag: opening ? tag : 0n,
      commitment: opening ? commitmentOf(tag, opening) : 0n,
    })),
  };

  const secrets = shape.sharded ? shardInputs(shape, run, statement, talliesIn) : [wholeInput(shape, run)];
  const links = secrets.map(({ link }) => link);
  const seats = paddedSeats(shape, statement.seats);
  const shared = {
    context,
    ...rulesOf(rules),
    priors: seats.map(({ prior }) => prior),
    tags: seats.map(({ tag }) => tag),
    resultKey,
  };
  const shards = publicSignalsOf(shape, statement, links).map((publicSignals, index) => ({
    publicSignals,
    link: at(links, index),
    words: truthWordsOfShard(shape, statement, index),
    input: { ...shared, ...at(secrets, index).input, alpha: publicSignals[2] },
  }));
  return { ...inference, scores: inference.scores.slice(0, workers.length), statement, shards };
}

function sheetOf(shape: Shape, { taskCount }: Rules, opening: Opening | undefined): Sheet {
  const sheet = opening ? decodeSheet(shape, taskCount, opening.words) : new Map();
  if (!sheet) throw new InputError("An opening is not a well-formed sheet. Leave its seat out.");
  return sheet;
}

interface ShardInput {
  readonly link: bigint;
  readonly input: CircuitInput;
}

function wholeInput(shape: Shape, { seats }: AggregationInput): ShardInput {
  const openings = times(shape.workers, (j) => seats[j]?.opening);
  const words = openings.map((opening) => padded(opening?.words ?? [], sheetWords(shape, shape.tasks), 0n));
  return { link: 0n, input: { words, salts: openings.map((opening) => opening?.salt ?? 0n) } };
}

/** The running state of circuits/inference-shard.circom, shard by shard. */
function shardInputs(
  shape: Shape,
  run: AggregationInput,
  statement: Statement,
  talliesIn: TalliesIn,
): ShardInput[] {
  const claimed = talliesIn([0, run.rules.taskCount]);
  const claimWords = packTallies(claimed);
  const commitments = paddedSeats(shape, statement.seats).map(({ commitment }) => commitment);
  // No two statements share a salt.
  const seed = deriveSecret(run.seed, String(statementEntries(shape, statement)));
  const width = sheetWords(shape, shape.tasks);
  const count = shardCount(shape, run.rules.taskCount);

  let chains = times(shape.workers, (j) => run.seats[j]?.opening?.salt ?? 0n);
  let sums = claimWords.map(() => 0n);
  return times(count, (index) => {
    const slices = times(
      shape.workers,
      (j) => run.seats[j]?.opening?.words.slice(index * width, (index + 1) * width) ?? [],
    );
    const linkSalts = [index - 1, index].map((link) => deriveSecret(seed, `link ${link}`));
    const words = slices.map((slice) => padded(slice, width, 0n));
    const input = { index, commitments, chains, words, claimed: claimed.flat(), sumsBefore: sums, linkSalts };

    chains = chains.map((salt, j) =>
      commitmentOf((run.seats[j]?.tag ?? 0n) + BigInt(index * width), { salt, words: at(slices, j) }),
    );
    const own = packTallies(talliesIn([index * shape.tasks, (index + 1) * shape.tasks]));
    sums = sums.map((sum, i) => sum + at(own, i));
    return {
      input,
      link: index === count - 1 ? 0n : hashList(at(linkSalts, 1), [...chains, ...claimWords, ...sums]),
    };
  });
}

/** Eight sums to a word, in lanes of 30 bits. No word mixes two tallies. */
function packTallies(tallies: readonly (readonly number[])[]): bigint[] {
  return tallies.flatMap((tally) =>
    times(Math.ceil(tally.length / 8), (word) =>
      tally.slice(8 * word, 8 * word + 8).reduceRight((packed, sum) => (packed << 30n) | BigInt(sum), 0n),
    ),
  );
}
