/** A worker's answers by task index: a class from 0, or a signed value. A skipped task has no entry. */
export type Sheet = ReadonlyMap<number, bigint>;

/** What a request fixes about its tasks. */
export interface Rules {
  readonly taskCount: number;
  /** A task with fewer answers is unanswered. */
  readonly minAnswers: number;
  /** Numeric tasks: τ is this plus `toleranceBps` of the median, and at least 1. */
  readonly tolerance: bigint;
  readonly toleranceBps: number;
}

export interface Vote {
  readonly worker: number;
  readonly answer: bigint;
}

/** The answers as the algorithms see it. */
export interface Crowd {
  /** 0 for numeric tasks. */
  readonly classes: number;
  readonly rules: Rules;
  /** Whether a tie favours no class, and leaves its task unanswered. */
  readonly isFair: boolean;
  /** Known truths, which no vote can change. */
  readonly gold: Sheet;
  readonly priors: readonly number[];
  readonly answered: readonly number[];
  /** By task. Empty for a task that is short of answers. */
  readonly votes: readonly (readonly Vote[])[];
}

/** What one iteration leaves. */
export interface IterationResult {
  readonly truths: readonly (bigint | null)[];
  /** By task: whether two classes had the most evidence. */
  readonly ties: readonly boolean[];
  /** By task and vote: what it adds to its worker's agreement, in units of `ONE`. */
  readonly earned: readonly (readonly number[])[];
  /** By task and class. Empty for numeric tasks. */
  readonly beliefs: readonly (readonly number[])[];
  /** By worker: what gold has cost it so far, under kappa. */
  readonly penalties?: readonly number[];
}

export type Iteration = (crowd: Crowd, previous: IterationResult | undefined) => IterationResult;

/** All that pay and quality follow from. */
export interface Score {
  readonly answered: number;
  readonly agreement: number;
}
