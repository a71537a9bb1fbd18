import { DELIVERY_SHARD_WORDS } from "../protocol/delivery.js";
import { algorithmNumber, canonicalShape, type Shape } from "../protocol/shape.js";
import { checkCircuitSize } from "./size.js";
import type { CircuitSpec } from "./sources.js";

/** A shape has two circuits: the aggregator's, and the one a worker uses to deliver on-chain. */
export const CIRCUIT_KINDS = ["inference", "delivery"] as const;
export type CircuitKind = (typeof CIRCUIT_KINDS)[number];

export function circuitSpec(kind: CircuitKind, shape: Shape): CircuitSpec {
  checkCircuitSize(shape);
  const { tasks, workers, classes, valueBits, iterations, sharded } = canonicalShape(shape);
  const [template, ...parameters] =
    kind === "inference"
      ? (["Inference", algorithmNumber(shape), tasks, workers, classes, valueBits, iterations] as const)
      : (["Delivery", sharded ? DELIVERY_SHARD_WORDS : tasks, classes, valueBits] as const);
  const file = `circuits/${kind}${sharded ? "-shard" : ""}.circom`;
  return { file, template: `${template}${sharded ? "Shard" : ""}`, parameters, publicInputs: ["alpha"] };
}
