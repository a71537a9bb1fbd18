import { crh, crhWithPaperWeights } from "./algorithms/crh.js";
import { dawidSkene } from "./algorithms/dawid-skene.js";
import { majorityVote } from "./algorithms/mv.js";
import { zenCrowd } from "./algorithms/zencrowd.js";
import type { Iteration } from "./types.js";

interface Definition {
  /** The algorithm's number in circuits/algorithms/infer.circom and in the registry. It never changes. */
  readonly id: number;
  readonly iterate: Iteration;
  readonly takesNumbers: boolean;
  /** False if a second iteration would repeat the first. */
  readonly learns: boolean;
}

export const ALGORITHMS = {
  mv: { id: 0, iterate: majorityVote, takesNumbers: true, learns: false },
  crh: { id: 1, iterate: crh, takesNumbers: true, learns: true },
  "crh-paper-weights": { id: 2, iterate: crhWithPaperWeights, takesNumbers: true, learns: true },
  zencrowd: { id: 3, iterate: zenCrowd, takesNumbers: false, learns: true },
  "dawid-skene": { id: 4, iterate: dawidSkene, takesNumbers: false, learns: true },
} as const satisfies Record<string, Definition>;

export type Algorithm = keyof typeof ALGORITHMS;

export const ALGORITHM_NAMES = Object.keys(ALGORITHMS) as [Algorithm, ...Algorithm[]];
