import type { TransactionReceipt } from "ethers";
import { isFinal, type OracleRequest, type RequestState, type SeatState } from "../abi/request.js";
import { RevertError } from "../abi/reverts.js";
import type { Costs } from "../budgeting/costs.js";
import { messageOf } from "../common/errors.js";
import type { Head, Progress, Rest } from "../following/role.js";
import { handEnvelope } from "../handover/hand.js";
import type { OracleAccount } from "../oracle/account.js";
import { withdrawalWork } from "../oracle/work.js";
import type { Shape } from "../protocol/shape.js";
import { priceOf } from "../sending/fees.js";
import { RevertedError } from "../sending/sender.js";
import { Revealer } from "../worker/revealer.js";
import type { Desk } from "./desk.js";
import type { Receipt } from "./receipt.js";

export const ERRANDS = ["committed", "handedOver", "objected", "claimed"] as const;

type Person = [seat: SeatState, receipt: () => Receipt];

const [HANDOVER_MS, MAX_REVERTS] = [5000, 2];
/** A claim runs the code at a person's address, and may cost this many times what was budgeted for it. */
const MAX_CLAIM_FACTOR = 2n;

interface ErrandEvents {
  done(errand: (typeof ERRANDS)[number], id: string): void;
  failed(id: string, error: unknown): void;
}

/** Does for each person with a receipt what a worker does for itself. One person's trouble holds up no other. */
export class Errands {
  readonly revealer: Revealer;
  readonly #reverts = new Map<string, number>();
  #turns = 0;

  /** @param urls Each aggregator's, by its address. */
  constructor(
    private readonly account: OracleAccount,
    private readonly desk: Desk,
    private readonly costs: Costs,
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
    if (phase === "settling") return this.#handOver(request, people, deadline, head);
    const sending = people.map(async ([seat, receipt]): Promise<Rest> => {
      if (phase === "committing" && seat.commitment === 0n) return this.#commit(request, receipt(), deadline);
      if (phase !== "objecting" || !seat.named || seat.delivered) return {};
      const prove = (): ReturnType<Desk["deliveryOf"]> =>
        this.desk.deliveryOf(request, shape, state, receipt());
      return this.revealer.deliver(request, { worker: seat.worker, prove }, deadline, head);
    });
    return soonest(await everyOne(sending));
  }

  /** For a final request. It is done once nobody is owed anything, and that is confirmed. */
  async claim(request: OracleRequest, state: RequestState, head: Head): Promise<Progress> {
    const { id } = request;
    const { client, confirmations } = this.account;
    const later = { block: head.latest + confirmations };
    const rests = await everyOne(
      this.#people(id, state).map(async ([{ worker }]): Promise<Rest | undefined> => {
        const isOwed = await client.isOwed(id, worker, head.latest);
        this.desk.store.setPaid(id, worker, !isOwed);
        if (isOwed) return this.#claimFor(request, worker);
        return confirmations > 0 && (await client.isOwed(id, worker, head.confirmed)) ? later : undefined;
      }),
    );
    const waits = rests.filter((rest) => rest !== undefined);
    if (waits.length > 0) return soonest(waits);
    return confirmations === 0 || isFinal((await client.status(id, head.confirmed)).phase) ? "done" : later;
  }

  /**
   * In turn, since the aggregator puts off a client that sends many at once. A step ends soon even if the aggregator
   * stalls, or it could keep us here while it names everyone absent.
   */
  async #handOver(request: OracleRequest, people: Person[], deadline: number, head: Head): Promise<Rest> {
    const [rests, until] = [[] as Rest[], Date.now() + HANDOVER_MS];
    const first = this.#turns++ % Math.max(1, people.length);
    for (const [{ worker, commitment, named }, receipt] of [
      ...people.slice(first),
      ...people.slice(0, first),
    ]) {
      if (commitment === 0n || named) continue;
      if (Date.now() > until) return { afterMs: 0 };
      const hand = (url: string): Promise<boolean> => handEnvelope(url, request.id, worker, receipt());
      const rest = await this.revealer.handOver(request, { worker, hand }, deadline, head);
      if (rest.block !== undefined) return rest;
      rests.push(rest);
    }
    return soonest(rests);
  }

  /** A person's own code can pass an estimate and then revert, at our cost. Undefined once it has done so too often. */
  async #sendFor(
    what: string,
    send: () => Promise<TransactionReceipt>,
  ): Promise<TransactionReceipt | undefined> {
    const reverts = this.#reverts.get(what) ?? 0;
    if (reverts >= MAX_REVERTS) return undefined;
    return send().catch((error: unknown) => {
      if (error instanceof RevertedError) this.#reverts.set(what, reverts + 1);
      throw error;
    });
  }

  #people(id: string, state: RequestState): Person[] {
    const commitments = this.desk.commitments(id, state);
    return state.seats.flatMap((seat): Person[] => {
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
    const mined = await this.#sendFor(`commit ${request.id} ${worker}`, () =>
      this.account.relayBy(request, [{ worker, commitment, signature }], deadline),
    );
    if (mined) this.events.done("committed", request.id);
    return { mined: mined?.blockNumber };
  }

  async #claimFor({ id, terms }: OracleRequest, worker: string): Promise<Rest | undefined> {
    const { client, sender, log } = this.account;
    const leave = (cause: string): undefined =>
      void log.warn(
        { requestId: id, worker, cause },
        "left a person's pay in the oracle, for them to withdraw",
      );
    try {
      const [gas, tip] = await sender.estimate(await client.oracle.claim.populateTransaction([id], worker));
      const prices = await this.costs.at(tip);
      if (gas * priceOf(prices.market) > MAX_CLAIM_FACTOR * prices.cost(withdrawalWork(terms.token, 1)))
        return leave(`it would take ${gas} gas`);
      const mined = await this.#sendFor(`claim ${id} ${worker}`, () => this.account.claim([id], worker));
      if (!mined) return leave("its claims revert");
      this.events.done("claimed", id);
      return { mined: mined.blockNumber };
    } catch (error) {
      if (error instanceof RevertError) return leave(messageOf(error));
      throw error;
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
