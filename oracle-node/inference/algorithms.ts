import { crh, crhWithPaperWeights } from "./algorithms/crh.js";
import { dawidSkene } from "./algorithms/dawid-skene.js";
import { kappa } from "./algorithms/kappa.js";
import { majorityVote } from "./algorithms/mv.js";
import { zenCrowd } from "./algorithms/zencrowd.js";
import type { Definition } from "./definition.js";

/** The one place where an algorithm is registered. Commands, configurations and schemas take their names from it. */
const DEFINITIONS = {
  mv: majorityVote,
  crh,
  "crh-paper-weights": crhWithPaperWeights,
  zencrowd: zenCrowd,
  "dawid-skene": dawidSkene,
  kappa,
} as const;

export type Algorithm = keyof typeof DEFINITIONS;

export const ALGORITHMS: Readonly<Record<Algorithm, Definition>> = DEFINITIONS;

export const ALGORITHM_NAMES = Object.keys(ALGORITHMS) as [Algorithm, ...Algorithm[]];
