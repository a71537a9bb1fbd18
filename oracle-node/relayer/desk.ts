import { Signature } from "ethers";
import { isFinal, type OracleRequest, type RequestState } from "../abi/request.js";
import { OverdrawnError } from "../aggregator/allowance.js";
import type { States } from "../aggregator/states.js";
import { at } from "../common/arrays.js";
import { JobError } from "../common/errors.js";
import { toJson } from "../common/json.js";
import { goldSeatOf } from "../inference/gold.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Point } from "../protocol/delivery.js";
import { commitMessage, isSignedByKey } from "../protocol/messages.js";
import type { Shape } from "../protocol/shape.js";
import { verifyProof } from "../proving/groth16.js";
import { ReceiptStore } from "../storage/receipts.js";
import type { ProvenDelivery } from "../worker/delivery.js";
import { closingTime } from "./policy.js";
import { deliveryIn, type Receipt, receiptSchema } from "./receipt.js";

export const REFUSALS = {
  "bad-signature": [
    403,
    "The signature is not that of this address. Sign with the wallet that is on the panel.",
  ],
  "smart-account": [
    403,
    "This address has code, which does not accept its key's signature. Turn off your wallet's smart account, and submit again.",
  ],
  "not-on-panel": [403, "This address is not on the panel. Use the one that you gave the requester."],
  "unknown-request": [404, "This relayer does not serve that request, or has not seen it confirmed yet."],
  "other-sheet": [409, "This address has already submitted other answers, and they cannot be changed."],
  "too-late": [410, "The time to submit is over."],
  "bad-proof": [422, "The receipt's proof is not valid for this request."],
  "too-early": [425, "The aggregator has not accepted the request yet. Try again soon."],
  "not-served": [
    503,
    "This relayer cannot pay for the request now. Tell the requester, and try again later.",
  ],
} as const satisfies Record<string, readonly [status: number, message: string]>;

export type DeskOutcome = "stored" | "repeated" | keyof typeof REFUSALS;

export interface Served {
  readonly shape: Shape;
  readonly delivery: KeyedCircuit;
}

/** Checks receipts, and has each on disk before it says so. What it refuses costs no gas. */
export class Desk {
  readonly store: ReceiptStore;
  readonly #keys = new Map<string, Point>();

  constructor(
    private readonly account: OracleAccount,
    private readonly states: States,
  ) {
    this.store = new ReceiptStore(account.database);
  }

  hasAny(id: string): boolean {
    return this.store.commitments(id).length > 0;
  }

  /** By worker: the commitment of the receipt that counts. That is the one on the chain, or else the first. */
  commitments(id: string, { seats }: RequestState): Map<string, bigint> {
    const stored = this.store.commitments(id);
    return new Map(
      seats.flatMap(({ worker, commitment }) =>
        stored
          .filter((each) => each.worker === worker && (commitment === 0n || each.commitment === commitment))
          .slice(0, 1)
          .map((each) => [worker, each.commitment] as const),
      ),
    );
  }

  receipt(id: string, worker: string, commitment: bigint): Receipt {
    return receiptSchema.parse(JSON.parse(this.store.find(id, worker, commitment) ?? ""));
  }

  /** The key that the request froze when it was accepted. */
  async recipientKey({ terms }: OracleRequest, { keyIndex }: RequestState): Promise<Point> {
    const name = `${terms.aggregator} ${keyIndex}`;
    const key = this.#keys.get(name) ?? (await this.account.client.encryptionKey(terms.aggregator, keyIndex));
    this.#keys.set(name, key);
    return key;
  }

  async deliveryOf(
    request: OracleRequest,
    shape: Shape,
    state: RequestState,
    receipt: Receipt,
  ): Promise<ProvenDelivery> {
    const found = deliveryIn(receipt, request, shape, await this.recipientKey(request, state));
    if (found) return found.delivery;
    throw new JobError(`The stored receipt of ${receipt.worker} does not fit its request. Restore a backup.`);
  }

  /** @param isServed Whether the relayer has set the ether for this request aside. */
  async take(
    request: OracleRequest,
    served: Served,
    state: RequestState,
    receipt: Receipt,
    isServed: boolean,
  ): Promise<DeskOutcome> {
    const early = this.#judge(request, served.shape, state, receipt);
    if (early) return early;
    if (!isServed && !isFinal(state.phase)) return "not-served";
    const signature = await this.#signatureOf(receipt);
    if (!signature) return "bad-signature";
    if (!(await this.#isProven(request, served, state, receipt))) return "bad-proof";
    if (!(await this.#wouldOracleTake({ ...receipt, signature }))) return "smart-account";

    // Another sheet of the same person may have come meanwhile.
    const late = this.#judge(request, served.shape, state, receipt);
    if (late) return late;
    this.store.add(request.id, receipt.worker, receipt.commitment, toJson({ ...receipt, signature }));
    return "stored";
  }

  #judge(
    { id, terms }: OracleRequest,
    shape: Shape,
    state: RequestState,
    receipt: Receipt,
  ): DeskOutcome | undefined {
    const { clock } = this.account;
    const { phase, deadline, seats } = state;
    if (phase === "unknown") return "too-early";
    const seat = seats.find(({ worker }, j) => worker === receipt.worker && j !== goldSeatOf(shape, seats));
    if (!seat) return "not-on-panel";
    if (phase === "requested") return "too-early";
    const isOpen = phase === "committing" && clock.now < closingTime(terms, deadline, clock.blockSeconds);
    if (seat.commitment === 0n && phase !== "committing") return "too-late";
    const known = this.commitments(id, state).get(seat.worker);
    if (known === receipt.commitment) return "repeated";
    if (known !== undefined || ![0n, receipt.commitment].includes(seat.commitment)) return "other-sheet";
    return seat.commitment !== 0n || isOpen ? undefined : "too-late";
  }

  /** In the one spelling that the contract takes. Undefined if it is not the worker's. */
  async #signatureOf({ requestId, worker, commitment, signature }: Receipt): Promise<string | undefined> {
    const { client } = this.account;
    const message = commitMessage(client, requestId, worker, commitment);
    if (isSignedByKey(worker, message, signature)) {
      const { r, s, yParity } = Signature.from(signature);
      return Signature.from({ r, s, yParity }).serialized;
    }
    if (!this.states.allowance.take(1)) throw new OverdrawnError();
    return (await client.isSignedByContract(worker, message, signature)) ? signature : undefined;
  }

  /** Once an address has code, as under EIP-7702, the oracle asks that code and ignores the key. */
  async #wouldOracleTake({ requestId, worker, commitment, signature }: Receipt): Promise<boolean> {
    const { client } = this.account;
    if ((await client.provider.getCode(worker)) === "0x") return true;
    return client.isSignedByContract(worker, commitMessage(client, requestId, worker, commitment), signature);
  }

  async #isProven(
    request: OracleRequest,
    { shape, delivery }: Served,
    state: RequestState,
    receipt: Receipt,
  ): Promise<boolean> {
    const found = deliveryIn(receipt, request, shape, await this.recipientKey(request, state));
    for (const [i, signals] of found?.signals.entries() ?? []) {
      if (!(await verifyProof(delivery.key.verificationKey, signals, at(receipt.proofs, i).points)))
        return false;
    }
    return found !== undefined;
  }
}
