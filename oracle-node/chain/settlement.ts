import type { Aggregation } from "../protocol/aggregation.js";
import type { PublicSignals } from "../protocol/compress.js";
import { encodeLedger } from "../protocol/ledger.js";
import type { Shape } from "../protocol/shape.js";
import { paddedSeats } from "../protocol/statement.js";
import type { Proof } from "../proving/groth16.js";
import type { Settlement } from "./account.js";
import type { ProofStruct } from "./generated/ZktiOracle.js";
import { ANYONE, type Terms } from "./request.js";

export function proofStruct(points: Proof, [beta]: PublicSignals): ProofStruct {
  return { points, beta };
}

/** The arguments of `settle`. */
export function settlementOf(
  shape: Shape,
  terms: Terms,
  { statement, publicSignals }: Aggregation,
  proof: Proof,
): Settlement {
  const seats = terms.panel === ANYONE ? shape.workers : statement.seats.length;
  return {
    ledger: encodeLedger(paddedSeats(shape, statement.seats)).slice(0, Math.ceil(seats / 4)),
    truthWords: [...statement.truthWords],
    proof: proofStruct(proof, publicSignals),
  };
}
