// Turns a sheet into a receipt. The answers and the salt never leave this function.
import { groth16 } from "snarkjs";
import { toJson } from "../../common/json.js";
import { withThreads } from "../../keys/threads.js";
import { addressingOf, commitTo } from "../../protocol/commitment.js";
import { deliveryOf, type Point } from "../../protocol/delivery.js";
import { commitMessage, type Message } from "../../protocol/messages.js";
import type { Answers } from "../../protocol/sheet.js";
import { fromSnarkjs } from "../../proving/groth16.js";
import type { Receipt } from "../../relayer/receipt.js";
import type { Brief, loadCircuit } from "./relayer.js";

export interface Sealing {
  readonly worker: string;
  readonly recipientKey: Point;
  readonly circuit: Awaited<ReturnType<typeof loadCircuit>>;
  sign(message: Message): Promise<string>;
  /** Called before each proof. */
  onProof(index: number, count: number): Promise<void>;
}

/** Gives the receipt as JSON. */
export async function seal(brief: Brief, answers: Answers, sealing: Sealing): Promise<string> {
  const { id, chainId, oracle, shape, taskCount } = brief;
  const { worker, recipientKey, circuit } = sealing;
  const addressing = addressingOf({ id, terms: { taskCount } }, worker);
  const { opening, commitment } = commitTo(shape, addressing, answers);
  const signature = await sealing.sign(commitMessage({ chainId, address: oracle }, id, worker, commitment));

  const { ephemeralKey, ciphertext, shards } = deliveryOf(shape, addressing, opening, recipientKey);
  const proofs: Receipt["proofs"] = [];
  await withThreads(async () => {
    for (const [index, { input, link }] of shards.entries()) {
      await sealing.onProof(index, shards.length);
      const { proof } = await groth16.fullProve(JSON.parse(toJson(input)), circuit.wasm, circuit.zkey);
      proofs.push({ link, points: fromSnarkjs(proof) });
    }
  });
  const receipt: Receipt = {
    ...{ format: "zkti-receipt", version: 1, chainId, oracle, requestId: id },
    ...{ worker, commitment, signature, ephemeralKey, ciphertext: [...ciphertext], proofs },
  };
  return toJson(receipt, 2);
}
