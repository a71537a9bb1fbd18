import { isFinal, isIncluded, type OracleRequest, type SeatState } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import type { Head } from "../following/role.js";
import type { OracleClient } from "../oracle/client.js";
import { envelopesOf } from "../oracle/published.js";
import { addressingOf, commitmentOf, type Opening, tagOf } from "../protocol/commitment.js";
import { ciphertextLength, decryptOpening, type Envelope, isEncryptionKey } from "../protocol/delivery.js";
import { isFieldElement } from "../protocol/field.js";
import { isSignedByKey, type Message, openingMessage, resultKeyMessage } from "../protocol/messages.js";
import { NO_KEY, resultKeyHashOf } from "../protocol/result.js";
import { type AnswerFormat, type Shape, sheetWords } from "../protocol/shape.js";
import { decodeSheet } from "../protocol/sheet.js";
import { distrust } from "../rpc/provider.js";
import type { SecretStore } from "../storage/secrets.js";
import type { States } from "./states.js";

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
  "too-early": [425, "Workers may still commit. Hand the opening over once the commit phase is over."],
} as const satisfies Record<string, readonly [status: number, message: string]>;

type Refusal = keyof typeof REFUSALS;
export type IntakeOutcome = "stored" | "repeated" | Refusal;

export interface OpeningHandover extends Opening {
  readonly worker: string;
  readonly signature?: string;
}

export interface EnvelopeHandover extends Envelope {
  readonly worker: string;
}

export interface KeyHandover {
  readonly key: bigint;
  readonly signature?: string;
}

const MISSES_BEFORE_FULL_SEARCH = 8;

/** Checks what workers and requesters send, and has it on disk before it says so. */
export class Intake {
  /** By request: the last block at which no delivery was waiting to be read, and the searches that have failed since. */
  readonly #searches = new Map<string, { block: number; misses: number }>();

  constructor(
    private readonly client: OracleClient,
    private readonly states: States,
    private readonly secrets: SecretStore,
    private readonly encryptionSecret: bigint,
  ) {}

  async opening(
    request: OracleRequest,
    format: AnswerFormat,
    handover: OpeningHandover,
  ): Promise<IntakeOutcome> {
    const { id, terms } = request;
    const { worker, signature, salt, words } = handover;
    const opening = { salt, words };
    if (!signature) return "unsigned";
    // Hashing a long list takes a while, so its length is checked first.
    if (words.length !== sheetWords(format, terms.taskCount)) return "mismatch";
    if (await this.#isForged(worker, openingMessage(this.client, id, worker, opening), signature))
      return "bad-signature";

    return this.#take(request, format, worker, () => opening);
  }

  async envelope(
    request: OracleRequest,
    shape: Shape,
    { worker, ...envelope }: EnvelopeHandover,
  ): Promise<IntakeOutcome> {
    // With no signature to check first, a repeat must not cost a decryption.
    const seat = this.states.last(request.id)?.seats.find((each) => each.worker === worker);
    if (seat && this.secrets.hasOpening(request.id, seat)) return "repeated";
    const isWellFormed = (): boolean =>
      envelope.ciphertext.length === ciphertextLength(shape, request.terms.taskCount) &&
      isEncryptionKey(envelope.ephemeralKey);
    return this.#take(request, shape, worker, () =>
      isWellFormed()
        ? decryptOpening(shape, addressingOf(request, worker), envelope, this.encryptionSecret)
        : undefined,
    );
  }

  /** @param open Called only once the cheap checks have passed. */
  async #take(
    { id, terms }: OracleRequest,
    format: AnswerFormat,
    worker: string,
    open: () => Opening | undefined,
  ): Promise<IntakeOutcome> {
    const state = await this.states.current(id);
    const phase = state?.phase ?? "unknown";
    if (phase === "unknown" || phase === "requested" || phase === "committing") return "too-early";
    const seat = state?.seats.find((each) => each.worker === worker);
    if (!seat?.commitment) return "not-committed";
    const opening = open();
    if (!opening || !decodeSheet(format, terms.taskCount, opening.words)) return "mismatch";
    if (
      ![opening.salt, ...opening.words].every(isFieldElement) ||
      commitmentOf(tagOf(id, worker), opening) !== seat.commitment
    )
      return "mismatch";
    if (this.secrets.hasOpening(id, seat)) return "repeated";
    if (phase !== "settling" || seat.named) return "too-late";
    return this.secrets.addOpening(id, seat, opening) ? "stored" : "repeated";
  }

  async resultKey(
    { id, requester, terms }: OracleRequest,
    { key, signature }: KeyHandover,
  ): Promise<IntakeOutcome> {
    if (!signature) return "unsigned";
    const isForged = await this.#isForged(requester, resultKeyMessage(this.client, id, key), signature);
    // Most consumer contracts cannot sign. For those, knowing the key behind the hash is the proof.
    if (isForged && (await this.client.provider.getCode(requester)) === "0x") return "bad-signature";
    if (key === NO_KEY || !isFieldElement(key) || resultKeyHashOf(key) !== terms.resultKeyHash)
      return "mismatch";
    if (this.secrets.resultKey(id) !== undefined) return "repeated";
    const state = await this.states.current(id);
    if (state && isFinal(state.phase)) return "too-late";
    return this.secrets.addResultKey(id, key) ? "stored" : "repeated";
  }

  /**
   * Takes in what was delivered on-chain, and gives the workers whose openings the statement still lacks.
   * It runs as each delivery comes, so the search for its log covers only the blocks since the last look.
   */
  async missing(
    request: OracleRequest,
    shape: Shape,
    seats: readonly SeatState[],
    head: Head,
  ): Promise<string[]> {
    const lacking = seats.filter((seat) => isIncluded(seat) && !this.secrets.hasOpening(request.id, seat));
    const delivered = lacking.filter((seat) => seat.delivered);
    if (delivered.length > 0) await this.#takeIn(request, shape, delivered);
    this.#searches.set(request.id, { block: head.confirmed, misses: 0 });
    return lacking.filter((seat) => !seat.delivered).map(({ worker }) => worker);
  }

  forget(id: string): void {
    this.#searches.delete(id);
  }

  async #takeIn(request: OracleRequest, shape: Shape, seats: readonly SeatState[]): Promise<void> {
    const search = this.#searches.get(request.id);
    // After a deep reorg a delivery may be in an earlier block, so now and then the search goes all the way.
    const fromBlock =
      search && search.misses++ % MISSES_BEFORE_FULL_SEARCH !== MISSES_BEFORE_FULL_SEARCH - 1
        ? search.block
        : request.block;
    try {
      const workers = seats.map(({ worker }) => worker);
      const envelopes = await envelopesOf(this.client, request, workers, shape.sharded ?? false, fromBlock);
      for (const seat of seats) {
        const [addressing, envelope] = [addressingOf(request, seat.worker), envelopes.get(seat.worker)];
        const opening = envelope && decryptOpening(shape, addressing, envelope, this.encryptionSecret);
        // What is stored stays, so a log from another fork must not get in.
        if (!opening || commitmentOf(addressing.tag, opening) !== seat.commitment)
          throw new JobError(
            `The RPC endpoint's log of the delivery by ${seat.worker} does not open its commitment.`,
          );
        this.secrets.addOpening(request.id, seat, opening);
      }
    } catch (error) {
      distrust(this.client.provider);
      throw error;
    }
  }

  /**
   * A contract's signature takes a call to check. With none to spare it is let through, which is safe:
   * nothing is stored unless it opens a hash on the chain, and only its owner knows what does.
   */
  async #isForged(account: string, message: Message, signature: string): Promise<boolean> {
    if (isSignedByKey(account, message, signature) || !this.states.allowance.take(2)) return false;
    return !(await this.client.isSignedByContract(account, message, signature));
  }
}
