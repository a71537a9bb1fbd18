// The requester's side of gold. Its seat commits, hands over and delivers as a worker's does.
import { isFinal, type OracleRequest, type RequestState } from "../abi/request.js";
import { nap } from "../common/async.js";
import { InputError, messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import { headAt } from "../following/role.js";
import { goldSeatOf } from "../inference/gold.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import { commitmentOf, type Opening, tagOf } from "../protocol/commitment.js";
import { deriveSecret } from "../protocol/sequence.js";
import type { Shape } from "../protocol/shape.js";
import { type Answers, encodeSheet, toSheet } from "../protocol/sheet.js";
import { chooseProver } from "../proving/choose.js";
import { SecretStore } from "../storage/secrets.js";
import { ownSheet } from "./own-sheet.js";
import { Revealer } from "./revealer.js";

export interface GoldOptions {
  /** The aggregator's. */
  readonly url: string;
  /** The circuit's small key, for a delivery on-chain if the seat is named absent. */
  readonly delivery: KeyedCircuit;
  readonly signal?: AbortSignal;
}

/** After this many looks that find nothing new, the next change is not expected soon. */
const BUSY_LOOKS = 20;

/**
 * Holds a request's gold seat until the request is final. The account must have that seat.
 * Its salt follows from its key, so after a restart, a call with the same gold goes on where the last one stopped.
 * @param gold One entry for each task, with null for a task that is not gold.
 */
export async function supplyGold(
  account: OracleAccount,
  request: OracleRequest,
  gold: Answers,
  { url, delivery, signal }: GoldOptions,
): Promise<void> {
  const { client, address, clock, log } = account;
  const { id, terms } = request;
  const shape = await client.shape(terms.circuitId);
  const opening = openingOf(account, request, shape, gold);
  const commitment = commitmentOf(tagOf(id, address), opening);
  new SecretStore(account.database).addOpening(id, { worker: address, commitment }, opening);
  const ignore = (): void => undefined;
  const revealer = new Revealer(
    account,
    { [terms.aggregator]: url },
    { handedOver: ignore, delivered: ignore, failed: ignore },
  );
  const prover = chooseProver();

  async function step(): Promise<RequestState> {
    const head = headAt(account, await clock.read());
    const state = await client.state(id, head.latest);
    const { phase, deadline, seats } = state;
    // An endpoint that lags has not seen the request yet.
    if (phase === "unknown") return state;
    const seat = seats[goldSeatOf(shape, seats)];
    if (seat?.worker !== address)
      throw new InputError(
        `${address} does not have the gold seat of request ${id}. Use the wallet that made it.`,
      );
    if (seat.commitment !== 0n && seat.commitment !== commitment)
      throw new InputError(
        `Request ${id} has a commitment to other gold. Give the gold that it was made with.`,
      );

    const sheet = ownSheet(account, request, seat);
    if (seat.commitment === 0n) {
      if (phase === "committing") await account.commitBy(request, commitment, deadline);
    } else if (phase === "settling" && !seat.named) await revealer.handOver(request, sheet, deadline, head);
    else if (phase === "objecting" && seat.named && !seat.delivered)
      await revealer.deliver(request, sheet.toDeliver(delivery, prover), deadline, head);
    // A reorg may have dropped a transaction that was mined.
    await account.sender.maintain();
    return state;
  }

  try {
    for (let [looks, last] = [0, ""]; !signal?.aborted; looks++) {
      const state = await step().catch((error: unknown) => {
        if (error instanceof InputError) throw error;
        warnSeldom(log, { cause: messageOf(error) }, "could not supply the gold, and will try again");
      });
      if (state && isFinal(state.phase)) return;
      if (state && state.phase !== last) [looks, last] = [0, state.phase];
      await nap(looks < BUSY_LOOKS ? clock.busyMs : clock.idleMs, signal);
    }
  } finally {
    prover.close();
  }
}

function openingOf(
  { wallet }: OracleAccount,
  { id, terms }: OracleRequest,
  shape: Shape,
  gold: Answers,
): Opening {
  const words = encodeSheet(shape, terms.taskCount, toSheet(gold));
  return { words, salt: deriveSecret(BigInt(wallet.privateKey), `gold ${id} ${words}`) };
}
