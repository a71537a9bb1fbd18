import { isFinal, type OracleRequest, type RequestState, type SeatState } from "../abi/request.js";
import { RevertError } from "../abi/reverts.js";
import { messageOf } from "../common/errors.js";
import type { Head, Progress, Rest } from "../following/role.js";
import { handEnvelope } from "../handover/hand.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Shape } from "../protocol/shape.js";
import { Revealer } from "../worker/revealer.js";
import type { Desk } from "./desk.js";
import type { Receipt } from "./receipt.js";

export const ERRANDS = ["committed", "handedOver", "objected", "claimed"] as const;

interface ErrandEvents {
  done(errand: (typeof ERRANDS)[number], id: string): void;
  failed(id: string, error: unknown): void;
}

/** Does for each person with a receipt what a worker does for itself. One person's trouble holds up no other. */
export class Errands {
  readonly revealer: Revealer;

  /** @param urls Each aggregator's, by its address. */
  constructor(
    private readonly account: OracleAccount,
    private readonly desk: Desk,
    urls: Readonly<Record<string, string>>,
    private readonly events: ErrandEvents,
  ) {
    this.revealer = new Revealer(account, urls, {
      handedOver: (id) => events.done("handedOver", id),
      delivered: (id) => events.done("objected", id),
      failed: events.failed,
    });
  }

  /** For a request that is under way. */
  async run(request: OracleRequest, shape: Shape, state: RequestState, head: Head): Promise<Rest> {
    const { id } = request;
    const { phase, deadline } = state;
    const people = this.#people(id, state);
    const rests: Rest[] = [];
    // In turn, since the aggregator puts off a client that sends many at once.
    for (const [seat, receipt] of phase === "settling" ? people : []) {
      if (seat.commitment === 0n || seat.named) continue;
      const hand = (url: string): Promise<boolean> => handEnvelope(url, id, seat.worker, receipt());
      const rest = await this.revealer.handOver(request, { worker: seat.worker, hand }, deadline, head);
      rests.push(rest);
      if (rest.block !== undefined) break;
    }
    const sending = people.map(async ([seat, receipt]): Promise<Rest> => {
      if (phase === "committing" && seat.commitment === 0n) return this.#commit(request, receipt(), deadline);
      if (phase !== "objecting" || !seat.named || seat.delivered) return {};
      const prove = (): ReturnType<Desk["deliveryOf"]> =>
        this.desk.deliveryOf(request, shape, state, receipt());
      return this.revealer.deliver(request, { worker: seat.worker, prove }, deadline, head);
    });
    return soonest([...rests, ...(await everyOne(sending))]);
  }

  /** For a final request. It is done once nobody is owed anything, and that is confirmed. */
  async claim({ id }: OracleRequest, state: RequestState, head: Head): Promise<Progress> {
    const { client, confirmations } = this.account;
    const later = { block: head.latest + confirmations };
    const rests = await everyOne(
      this.#people(id, state).map(async ([{ worker }]): Promise<Rest | undefined> => {
        if (await client.isOwed(id, worker, head.latest)) return this.#claimFor(id, worker);
        return confirmations > 0 && (await client.isOwed(id, worker, head.confirmed)) ? later : undefined;
      }),
    );
    const waits = rests.filter((rest) => rest !== undefined);
    if (waits.length > 0) return soonest(waits);
    return confirmations === 0 || isFinal((await client.status(id, head.confirmed)).phase) ? "done" : later;
  }

  #people(id: string, state: RequestState): [SeatState, () => Receipt][] {
    const commitments = this.desk.commitments(id, state);
    return state.seats.flatMap((seat): [SeatState, () => Receipt][] => {
      const commitment = commitments.get(seat.worker);
      return commitment === undefined ? [] : [[seat, () => this.desk.receipt(id, seat.worker, commitment)]];
    });
  }

  /** One to a transaction, so that after a restart it is the same transaction and is not paid for twice. */
  async #commit(
    request: OracleRequest,
    { worker, commitment, signature }: Receipt,
    deadline: number,
  ): Promise<Rest> {
    const { blockNumber } = await this.account.relayBy(
      request,
      [{ worker, commitment, signature }],
      deadline,
    );
    this.events.done("committed", request.id);
    return { mined: blockNumber };
  }

  async #claimFor(id: string, worker: string): Promise<Rest | undefined> {
    try {
      const { blockNumber } = await this.account.claim([id], worker);
      this.events.done("claimed", id);
      return { mined: blockNumber };
    } catch (error) {
      if (!(error instanceof RevertError)) throw error;
      this.account.log.warn(
        { requestId: id, worker, cause: messageOf(error) },
        "a person's address refuses its pay, which stays in the oracle for it to withdraw",
      );
      return undefined;
    }
  }
}

/** Waits for all, even if one fails. */
async function everyOne<T>(works: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(works);
  return Promise.all(works);
}

function soonest(rests: readonly Rest[]): Rest {
  const pick = (key: keyof Rest, choose: (...values: number[]) => number): number | undefined => {
    const values = rests.flatMap((rest) => rest[key] ?? []);
    return values.length > 0 ? choose(...values) : undefined;
  };
  return {
    mined: pick("mined", Math.max),
    block: pick("block", Math.min),
    afterMs: pick("afterMs", Math.min),
  };
}
