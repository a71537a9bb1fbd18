import type { Crowd, Round } from "../types.js";
import { weigh } from "../weigh.js";

export function majorityVote(crowd: Crowd): Round {
  return weigh(
    crowd,
    crowd.priors.map(() => 1),
  );
}
