// Settles a request, whole or in shards.

import type { TransactionReceipt } from "ethers";
import { isIncluded, type OracleRequest, type SeatState, seatCount, type Terms } from "../abi/request.js";
import { at } from "../common/arrays.js";
import { rulesOf } from "../inference/rules.js";
import type { Aggregation, AggregationInput } from "../protocol/aggregation.js";
import { type Opening, tagOf } from "../protocol/commitment.js";
import { hashToField } from "../protocol/field.js";
import { encodeLedger } from "../protocol/ledger.js";
import type { Shape } from "../protocol/shape.js";
import { paddedSeats, type Statement, statementEntries } from "../protocol/statement.js";
import type { Proof } from "../proving/groth16.js";
import type { OracleAccount } from "./account.js";
import { provenShards, sendShards } from "./send-shards.js";

export interface Sent {
  /** Of the call to the oracle. */
  readonly receipt: TransactionReceipt;
  /** With that of any shards. */
  readonly gas: bigint;
}

/** The run that the contract will expect a proof of, as its seats stand. */
export function aggregationInputOf(
  { id, terms }: OracleRequest,
  seats: readonly SeatState[],
  openingOf: (seat: SeatState) => Opening | undefined,
): Omit<AggregationInput, "resultKey" | "seed"> {
  return {
    context: hashToField(id),
    rules: rulesOf(terms),
    seats: seats.map((seat) => ({
      prior: seat.prior,
      tag: tagOf(id, seat.worker),
      opening: isIncluded(seat) ? openingOf(seat) : undefined,
    })),
  };
}

/** The ledger's words for the seats that the request has. */
export function ledgerOf(shape: Shape, terms: Terms, statement: Statement): bigint[] {
  const seats = seatCount(terms, shape, statement.seats);
  return encodeLedger(paddedSeats(shape, statement.seats)).slice(0, Math.ceil(seats / 4));
}

export async function sendSettlement(
  account: OracleAccount,
  { id, terms }: OracleRequest,
  shape: Shape,
  { statement, shards }: Aggregation,
  proofs: readonly Proof[],
  deadline?: number,
): Promise<Sent> {
  const { oracle, registry } = account.client;
  const ledger = ledgerOf(shape, terms, statement);
  const proven = provenShards(shards, proofs);
  const verifier = shape.sharded && (await registry.getCircuit(terms.circuitId)).inferenceVerifier;
  const gas = verifier
    ? await sendShards(
        account,
        { requestId: id, verifier, common: statementEntries(shape, statement) },
        proven,
        deadline,
      )
    : 0n;
  const call = verifier
    ? oracle.settleShards.populateTransaction(id, ledger)
    : oracle.settle.populateTransaction(id, ledger, [...statement.truthWords], at(proven, 0).proof);
  const receipt = await account.sender.send(`settle ${id}`, await call, deadline);
  return { receipt, gas: gas + receipt.gasUsed };
}
