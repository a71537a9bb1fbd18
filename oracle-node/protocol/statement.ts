import { padded } from "../common/arrays.js";
import { DEFAULT_PRIOR } from "../inference/estimate.js";
import type { Rules } from "../inference/types.js";
import { compress, type PublicSignals } from "./compress.js";
import { encodeLedger, type LedgerEntry } from "./ledger.js";
import { shardSignals } from "./sequence.js";
import { type Shape, sheetWords } from "./shape.js";

/** A seat that is left out has tag 0 and commitment 0. */
export interface Seat extends LedgerEntry {
  readonly tag: bigint;
  readonly commitment: bigint;
}

/** All that an inference proof speaks of. None of it is secret. */
export interface Statement {
  readonly context: bigint;
  readonly rules: Rules;
  readonly resultKeyHash: bigint;
  readonly seats: readonly Seat[];
  readonly truthWords: readonly bigint[];
}

const EMPTY_SEAT: Seat = { prior: DEFAULT_PRIOR, answered: 0, agreement: 0, tag: 0n, commitment: 0n };

export function paddedSeats(shape: Shape, seats: readonly Seat[]): Seat[] {
  return padded(seats, shape.workers, EMPTY_SEAT);
}

/** The statement as the list that circuits/inference.circom describes. For shards, it leaves out the truths. */
export function statementEntries(shape: Shape, statement: Statement): bigint[] {
  const { taskCount, minAnswers, tolerance, toleranceBps } = statement.rules;
  const seats = paddedSeats(shape, statement.seats);
  return [
    ...[statement.context, taskCount, minAnswers, tolerance, toleranceBps, statement.resultKeyHash].map(
      BigInt,
    ),
    ...encodeLedger(seats),
    ...(shape.sharded ? [] : truthWordsOfShard(shape, statement, 0)),
    ...seats.map(({ commitment }) => commitment),
    ...seats.map(({ tag }) => tag),
  ];
}

export function truthWordsOfShard(shape: Shape, { truthWords }: Statement, index: number): bigint[] {
  const width = sheetWords(shape, shape.tasks);
  return padded(truthWords.slice(index * width, (index + 1) * width), width, 0n);
}

/** For each proof. `links` has the link that each passes on. */
export function publicSignalsOf(
  shape: Shape,
  statement: Statement,
  links: readonly bigint[] = [0n],
): PublicSignals[] {
  const entries = statementEntries(shape, statement);
  if (!shape.sharded) return [compress(entries, entries.length - shape.workers)];
  return links.map((_, index) =>
    shardSignals(entries, index, links, truthWordsOfShard(shape, statement, index)),
  );
}
