// What a worker prepares for someone else to send, so that it needs no ether of its own.
import type { TransactionReceipt } from "ethers";
import { at } from "../arrays.js";
import { commitmentOf, type Opening, tagOf } from "../protocol/commitment.js";
import { randomSecret } from "../protocol/field.js";
import { commitMessage, sign } from "../protocol/messages.js";
import { type Envelope, seal } from "../protocol/sealed.js";
import { type Answers, encodeSheet, toSheet } from "../protocol/sheet.js";
import { chooseProver } from "../proving/choose.js";
import { type KeyedCircuit, proveAll } from "../proving/keyring.js";
import type { Prover } from "../proving/prover.js";
import type { OracleAccount } from "./account.js";
import type { OracleRequest } from "./request.js";
import { type ProvenShard, provenShards, sendShards } from "./shards.js";

export interface SignedCommitment {
  readonly worker: string;
  readonly commitment: bigint;
  readonly signature: string;
}

/** Keep the opening secret, and store it before the commitment goes out. */
export async function signCommitment(
  { client, wallet, address: worker }: OracleAccount,
  { id, terms }: OracleRequest,
  answers: Answers,
): Promise<{ opening: Opening; signed: SignedCommitment }> {
  const opening = {
    salt: randomSecret(),
    words: encodeSheet(await client.shape(terms.circuitId), terms.taskCount, toSheet(answers)),
  };
  const commitment = commitmentOf(tagOf(id, worker), opening);
  return {
    opening,
    signed: {
      worker,
      commitment,
      signature: await sign(wallet, commitMessage(client, id, worker, commitment)),
    },
  };
}

/** A sealed opening with its proofs. It holds nothing secret. */
export interface Objection extends Envelope {
  readonly worker: string;
  readonly common: readonly bigint[];
  readonly shards: readonly ProvenShard[];
}

export async function proveObjection(
  { client, address: worker }: OracleAccount,
  { id, terms }: OracleRequest,
  opening: Opening,
  delivery: KeyedCircuit,
  prover: Prover = chooseProver(),
): Promise<Objection> {
  const recipientKey = await client.encryptionKey(terms.aggregator, (await client.status(id)).keyIndex);
  const addressing = { taskCount: terms.taskCount, tag: tagOf(id, worker) };
  const { parts, ...sealed } = seal(await client.shape(terms.circuitId), addressing, opening, recipientKey);
  return { ...sealed, worker, shards: provenShards(parts, (await proveAll(delivery, parts, prover)).proof) };
}

/** Delivers on-chain. The account need not be the worker's own, and it gets the deposit. */
export async function sendObjection(
  account: OracleAccount,
  { id, terms }: OracleRequest,
  objection: Objection,
): Promise<TransactionReceipt> {
  const { worker, ephemeralKey, ciphertext, common, shards } = objection;
  const { oracle, registry } = account.client;
  const { shape, deliveryVerifier: verifier } = await registry.getCircuit(terms.circuitId);
  if (shape.sharded) await sendShards(account, { requestId: id, verifier, common }, shards);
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
  return account.sender.send(`deliver ${id} ${worker}`, await call);
}
