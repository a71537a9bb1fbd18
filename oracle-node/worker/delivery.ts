// A delivery on-chain, by a worker who is named absent. Someone else may send it.
import type { TransactionReceipt } from "ethers";
import type { OracleRequest } from "../abi/request.js";
import { at } from "../common/arrays.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import { type ProvenShard, provenShards, sendShards } from "../oracle/send-shards.js";
import { addressingOf, type Opening } from "../protocol/commitment.js";
import { deliveryOf, type Envelope } from "../protocol/delivery.js";
import { chooseProver } from "../proving/choose.js";
import { proveAll } from "../proving/prove.js";
import type { Prover } from "../proving/prover.js";

/** An envelope with its proofs. It holds nothing secret. */
export interface ProvenDelivery extends Envelope {
  readonly worker: string;
  readonly common: readonly bigint[];
  readonly shards: readonly ProvenShard[];
}

export async function proveDelivery(
  { client, address: worker }: OracleAccount,
  request: OracleRequest,
  opening: Opening,
  keyed: KeyedCircuit,
  prover: Prover = chooseProver(),
): Promise<ProvenDelivery> {
  const { id, terms } = request;
  const recipientKey = await client.encryptionKey(terms.aggregator, (await client.status(id)).keyIndex);
  const addressing = addressingOf(request, worker);
  const { shards, ...envelope } = deliveryOf(
    await client.shape(terms.circuitId),
    addressing,
    opening,
    recipientKey,
  );
  return { ...envelope, worker, shards: provenShards(shards, (await proveAll(keyed, shards, prover)).proof) };
}

/** Delivers on-chain. The account need not be the worker's own, and it gets the deposit. */
export function sendDelivery(
  account: OracleAccount,
  request: OracleRequest,
  delivery: ProvenDelivery,
): Promise<TransactionReceipt> {
  return sendDeliveryBy(account, request, delivery, undefined);
}

export const deliveryIntent = (id: string, worker: string): string => `deliver ${id} ${worker}`;

export async function sendDeliveryBy(
  account: OracleAccount,
  { id, terms }: OracleRequest,
  delivery: ProvenDelivery,
  deadline: number | undefined,
): Promise<TransactionReceipt> {
  const { worker, ephemeralKey, ciphertext, common, shards } = delivery;
  const { oracle, registry } = account.client;
  const { shape, deliveryVerifier: verifier } = await registry.getCircuit(terms.circuitId);
  if (shape.sharded) await sendShards(account, { requestId: id, verifier, common }, shards, deadline);
  const call = shape.sharded
    ? oracle.deliverShards.populateTransaction(id, worker, {
        ephemeralKey,
        ciphertext: ciphertext.slice(0, 1),
      })
    : oracle.deliver.populateTransaction(
        id,
        worker,
        { ephemeralKey, ciphertext: [...ciphertext] },
        at(shards, 0).proof,
      );
  return account.sender.send(deliveryIntent(id, worker), await call, deadline);
}
