import type { TaskRange } from "./tally.js";
import type { Crowd, Iteration, IterationResult } from "./types.js";

/** What one iteration adds to a circuit, fitted to the compiler's counts. compiling/size.ts adds these up. */
export interface Cost {
  /** Logarithms for each worker. */
  readonly logsPerWorker: number;
  /** Constraints for each class of a task beyond its first. */
  readonly perRival: number;
  /** Constraints for each answer to a choice task. */
  readonly perAnswer: number;
  /** Sums for each worker that one shard passes to the next. */
  readonly sumsPerWorker: number;
}

/** All that the node knows of an algorithm. */
export interface Definition {
  /** The algorithm's number in its file of circuits/algorithms, from 0 to 31. It never changes. */
  readonly id: number;
  readonly iterate: Iteration;
  /** What the next iteration learns from, if that is not each worker's agreement. */
  readonly tally?: (crowd: Crowd, result: IterationResult, range: TaskRange) => number[];
  /** For an algorithm whose agreements are not sums over tasks. It keeps one tally for all its iterations. */
  readonly conclusion?: {
    agreements(crowd: Crowd, last: IterationResult): number[];
    tally(
      crowd: Crowd,
      results: readonly IterationResult[],
      range: TaskRange,
      hasGoldSeat: boolean,
    ): number[];
  };
  readonly takesNumbers: boolean;
  readonly takesGold?: boolean;
  /** False if a second iteration would repeat the first. */
  readonly learns: boolean;
  readonly cost: (classes: number, gold?: boolean) => Cost;
  /** What to do about a circuit that is too large, if fewer iterations or smaller shards would not help enough. */
  readonly sizeAdvice?: string;
}
