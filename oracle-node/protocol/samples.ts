// Made-up inputs of full size, to time a prover on.
import { at, times } from "../common/arrays.js";
import { DEFAULT_PRIOR } from "../inference/estimate.js";
import { aggregate } from "./aggregation.js";
import type { Assignment } from "./assignment.js";
import { commitTo, type Opening } from "./commitment.js";
import { deliveryOf, encryptionKeyOf } from "./delivery.js";
import { randomSecret } from "./field.js";
import type { Shape } from "./shape.js";

function sampleOpening(shape: Shape, seat: number): Opening {
  const answers = times(shape.tasks, (task) => BigInt((task + (task % 3) * seat) % (shape.classes || 2)));
  return commitTo(shape, { taskCount: shape.tasks, tag: 1n }, answers).opening;
}

export function sampleInference(shape: Shape): Assignment {
  const rules = { taskCount: shape.tasks, minAnswers: 1, tolerance: 0n, toleranceBps: 0 };
  const seats = times(shape.workers, (seat) => ({
    prior: DEFAULT_PRIOR,
    tag: 1n,
    opening: sampleOpening(shape, seat),
  }));
  return at(
    aggregate(shape, { context: 1n, rules, seats, resultKey: randomSecret(), seed: randomSecret() }).shards,
    0,
  );
}

export function sampleDelivery(shape: Shape): Assignment {
  const addressing = { taskCount: shape.tasks, tag: 1n };
  return at(
    deliveryOf(shape, addressing, sampleOpening(shape, 0), encryptionKeyOf(randomSecret())).shards,
    0,
  );
}
