import type { Definition } from "../definition.js";
import type { Crowd, Round } from "../types.js";
import { weigh } from "../weigh.js";

export const majorityVote: Definition = {
  id: 0,
  iterate,
  takesNumbers: true,
  learns: false,
  cost: (classes) => ({ logsPerWorker: 0, perRival: 10, perAnswer: classes / 14, sumsPerWorker: 1 }),
};

function iterate(crowd: Crowd): Round {
  return weigh(
    crowd,
    crowd.priors.map(() => 1),
  );
}
