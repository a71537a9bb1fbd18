// Why nodes that keep the default policy would decline a request, whatever the price of gas.
import type { Terms } from "../../abi/request.js";
import * as aggregators from "../../aggregator/policy.js";
import { deliveryShardCount } from "../../protocol/delivery.js";
import { type Shape, shardCount } from "../../protocol/shape.js";
import * as workers from "../../worker/policy.js";

export interface Asked {
  readonly terms: Terms;
  readonly shape: Shape;
  readonly seats: number;
}

export function defaultAggregatorReason(
  requester: string,
  { terms, seats, shape }: Asked,
): string | undefined {
  const proofs = shardCount(shape, terms.taskCount);
  return aggregators.reasonToDecline(aggregators.completePolicy(), { requester, terms, seats }, proofs);
}

export function defaultWorkerReason(
  requester: string,
  { terms, seats, shape }: Asked,
  confirmationSeconds: number,
): string | undefined {
  const proofs = deliveryShardCount(shape, terms.taskCount);
  const offer = { requester, terms, seats, answered: terms.taskCount, proofs };
  return workers.reasonToDecline(workers.completePolicy(), offer, confirmationSeconds);
}
