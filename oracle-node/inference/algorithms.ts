import { crh, crhWithPaperWeights } from "./algorithms/crh.js";
import { beliefCounts, dawidSkene } from "./algorithms/dawid-skene.js";
import { majorityVote } from "./algorithms/mv.js";
import { zenCrowd } from "./algorithms/zencrowd.js";
import type { TaskRange } from "./tally.js";
import type { Crowd, Iteration, Round } from "./types.js";

interface Definition {
  /** The algorithm's number in circuits/algorithms/infer.circom and in the registry. It never changes. */
  readonly id: number;
  readonly iterate: Iteration;
  /** What the next iteration learns from, if that is not each worker's agreement. */
  readonly tally?: (crowd: Crowd, round: Round, range: TaskRange) => number[];
  readonly takesNumbers: boolean;
  /** False if a second iteration would repeat the first. */
  readonly learns: boolean;
}

const DEFINITIONS = {
  mv: { id: 0, iterate: majorityVote, takesNumbers: true, learns: false },
  crh: { id: 1, iterate: crh, takesNumbers: true, learns: true },
  "crh-paper-weights": { id: 2, iterate: crhWithPaperWeights, takesNumbers: true, learns: true },
  zencrowd: { id: 3, iterate: zenCrowd, takesNumbers: false, learns: true },
  "dawid-skene": { id: 4, iterate: dawidSkene, tally: beliefCounts, takesNumbers: false, learns: true },
} as const satisfies Record<string, Definition>;

export type Algorithm = keyof typeof DEFINITIONS;

export const ALGORITHMS: Readonly<Record<Algorithm, Definition>> = DEFINITIONS;

export const ALGORITHM_NAMES = Object.keys(ALGORITHMS) as [Algorithm, ...Algorithm[]];
