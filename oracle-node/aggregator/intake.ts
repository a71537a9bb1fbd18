import { isFinal, isIncluded, type OracleRequest, type SeatState } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import type { OracleClient } from "../oracle/client.js";
import { addressingOf, commitmentOf, type Opening, tagOf } from "../protocol/commitment.js";
import { decryptOpening } from "../protocol/delivery.js";
import { isFieldElement } from "../protocol/field.js";
import { openingMessage, resultKeyMessage } from "../protocol/messages.js";
import { NO_KEY, resultKeyHashOf } from "../protocol/result.js";
import { type AnswerFormat, type Shape, sheetWords } from "../protocol/shape.js";
import { decodeSheet } from "../protocol/sheet.js";
import type { SecretStore } from "../storage/secrets.js";

export const REFUSALS = {
  unsigned: [401, "The message has no signature. Sign it under EIP-712."],
  "bad-signature": [
    403,
    "The signature is not the sender's. Check the domain's chain id and oracle address.",
  ],
  "unknown-request": [404, "This aggregator does not serve that request, or has not seen it confirmed yet."],
  "not-committed": [409, "That worker has no commitment in this request."],
  "too-late": [410, "The time for this is over. A worker who is named absent must deliver on-chain."],
  mismatch: [422, "This does not open what is stored on-chain, or is not a well-formed sheet."],
  "too-early": [425, "Workers may still commit. Deliver once the commit phase is over."],
} as const satisfies Record<string, readonly [status: number, message: string]>;

type Refusal = keyof typeof REFUSALS;
export type IntakeOutcome = "stored" | "repeated" | Refusal;

export interface OpeningHandover extends Opening {
  readonly worker: string;
  readonly signature?: string;
}

export interface KeyHandover {
  readonly key: bigint;
  readonly signature?: string;
}

/** Checks what workers and requesters send, and has it on disk before it says so. */
export class Intake {
  constructor(
    private readonly client: OracleClient,
    private readonly secrets: SecretStore,
    private readonly encryptionSecret: bigint,
  ) {}

  async opening(
    { id, terms }: OracleRequest,
    format: AnswerFormat,
    handover: OpeningHandover,
  ): Promise<IntakeOutcome> {
    const { worker, signature, salt, words } = handover;
    const opening = { salt, words };
    if (!signature) return "unsigned";
    // Hashing a long list takes a while, so its length is checked first.
    if (words.length !== sheetWords(format, terms.taskCount)) return "mismatch";
    const message = openingMessage(this.client, id, worker, opening);
    if (!(await this.client.isSignedBy(worker, message, signature))) return "bad-signature";

    const [{ phase }, seat] = await Promise.all([this.client.status(id), this.client.seat(id, worker)]);
    if (phase === "unknown" || phase === "requested" || phase === "committing") return "too-early";
    if (!seat?.commitment) return "not-committed";
    if (!decodeSheet(format, terms.taskCount, words)) return "mismatch";
    if (
      ![salt, ...words].every(isFieldElement) ||
      commitmentOf(tagOf(id, worker), opening) !== seat.commitment
    ) {
      return "mismatch";
    }
    if (this.secrets.hasOpening(id, seat)) return "repeated";
    if (phase !== "settling" || seat.named) return "too-late";
    return this.secrets.addOpening(id, seat, opening) ? "stored" : "repeated";
  }

  /** Takes in what was delivered on-chain, and gives the workers whose openings the statement still lacks. */
  async missing(request: OracleRequest, shape: Shape, seats: readonly SeatState[]): Promise<string[]> {
    const lacking = seats.filter((seat) => isIncluded(seat) && !this.secrets.hasOpening(request.id, seat));
    for (const seat of lacking.filter(({ delivered }) => delivered)) {
      const addressing = addressingOf(request, seat.worker);
      const opening = decryptOpening(
        shape,
        addressing,
        await this.client.envelope(request, seat.worker),
        this.encryptionSecret,
      );
      // What is stored stays, so a log from another fork must not get in.
      if (commitmentOf(addressing.tag, opening) !== seat.commitment)
        throw new JobError(
          `The RPC endpoint's log of the delivery by ${seat.worker} does not open its commitment.`,
        );
      this.secrets.addOpening(request.id, seat, opening);
    }
    return lacking.filter(({ delivered }) => !delivered).map(({ worker }) => worker);
  }

  async resultKey(
    { id, requester, terms }: OracleRequest,
    { key, signature }: KeyHandover,
  ): Promise<IntakeOutcome> {
    if (!signature) return "unsigned";
    const signed = await this.client.isSignedBy(requester, resultKeyMessage(this.client, id, key), signature);
    // Most consumer contracts cannot sign. For those, knowing the key behind the hash is the proof.
    if (!signed && (await this.client.provider.getCode(requester)) === "0x") return "bad-signature";
    if (key === NO_KEY || !isFieldElement(key) || resultKeyHashOf(key) !== terms.resultKeyHash)
      return "mismatch";
    if (this.secrets.resultKey(id) !== undefined) return "repeated";
    if (isFinal((await this.client.status(id)).phase)) return "too-late";
    return this.secrets.addResultKey(id, key) ? "stored" : "repeated";
  }
}
