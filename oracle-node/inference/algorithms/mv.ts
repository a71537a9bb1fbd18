import type { Definition } from "../definition.js";
import type { Crowd, IterationResult } from "../types.js";
import { weigh } from "../weigh.js";

export const majorityVote: Definition = {
  id: 0,
  iterate,
  takesNumbers: true,
  learns: false,
  cost: (classes) => ({ logsPerWorker: 0, perRival: 10, perAnswer: classes / 14, sumsPerWorker: 1 }),
};

function iterate(crowd: Crowd): IterationResult {
  return weigh(
    crowd,
    crowd.priors.map(() => 1),
  );
}
