import type { TransactionReceipt } from "ethers";
import type { OracleRequest } from "../abi/request.js";
import { JobError, messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { Head, Rest } from "../following/role.js";
import { aggregatorProblem } from "../handover/identity.js";
import type { OracleAccount } from "../oracle/account.js";
import { deliveryIntent, type ProvenDelivery, sendDeliveryBy } from "./delivery.js";

/** A worker's sheet, by the two ways in which it can reach the aggregator. */
export interface Handable {
  readonly worker: string;
  /** Whether the aggregator has taken it. What it throws before it returns is no fault of the aggregator's. */
  hand(url: string): Promise<boolean>;
}

export interface Deliverable {
  readonly worker: string;
  prove(): Promise<ProvenDelivery>;
}

interface Revealing {
  /** The settle window, by its deadline, in which the aggregator said that it has the opening. */
  acknowledgedIn?: number;
  tries: number;
  /** Kept, since another would be another sequence of shards, to be paid for again. */
  delivery?: ProvenDelivery;
}

export interface RevealerEvents {
  handedOver(id: string): void;
  delivered(id: string, receipt: TransactionReceipt): void;
  failed(id: string, error: unknown): void;
}

const MAX_PAUSE_POLLS = 30;
/** An aggregator that still puts us off after this many tries is not just behind. */
const SUSPICIOUS_TRIES = 4;

/** Gets a worker's opening to the aggregator: off the chain, or on it if the worker is named absent. */
export class Revealer {
  /** By request, and then by worker. */
  readonly #revealing = new Map<string, Map<string, Revealing>>();

  /** @param urls Each aggregator's, by its address. */
  constructor(
    private readonly account: OracleAccount,
    private readonly urls: Readonly<Record<string, string>>,
    private readonly events: RevealerEvents,
  ) {}

  forget(id: string): void {
    this.#revealing.delete(id);
  }

  /** Warns if a handover to this aggregator would fail, which costs the gas of a delivery. */
  async checkAggregator(aggregator: string): Promise<void> {
    const { client, log } = this.account;
    const cause = await aggregatorProblem(this.urls[aggregator] ?? "", aggregator, client);
    if (cause) warnSeldom(log, { aggregator, cause }, "an aggregator is not where the configuration says");
  }

  /** @param deadline Of the settle window. In a second one it hands over again, in case the aggregator has lost its disk. */
  async handOver({ id, terms }: OracleRequest, sheet: Handable, deadline: number, head: Head): Promise<Rest> {
    const { log, pollMs } = this.account;
    const revealing = this.#revealingOf(id, sheet);
    if (revealing.acknowledgedIn === deadline) return {};
    const wait = await this.#untilSafe(id, head);
    if (wait) return wait;
    const url = this.urls[terms.aggregator];
    if (!url) throw new JobError(`Aggregator ${terms.aggregator} is gone from the configuration.`);

    // A failure here must not put off the next step, which may have to deliver.
    const isTaken = await sheet.hand(url).catch((error: unknown) => {
      warnSeldom(log, { requestId: id, cause: messageOf(error) }, "could not hand over an opening");
      this.events.failed(id, error);
    });
    if (!isTaken) {
      if (++revealing.tries === SUSPICIOUS_TRIES) await this.checkAggregator(terms.aggregator);
      return { afterMs: pollMs * Math.min(MAX_PAUSE_POLLS, 2 ** (revealing.tries - 1)) };
    }
    const isFirst = revealing.acknowledgedIn === undefined;
    Object.assign(revealing, { acknowledgedIn: deadline, tries: 0 });
    if (!isFirst) return {};
    log.info({ requestId: id }, "handed over an opening");
    this.events.handedOver(id);
    return {};
  }

  async deliver(request: OracleRequest, sheet: Deliverable, deadline: number, head: Head): Promise<Rest> {
    const { id } = request;
    const { account } = this;
    const earlier = await account.sender.earlier(deliveryIntent(id, sheet.worker));
    if (earlier?.status === 1) return { mined: earlier.blockNumber };
    const wait = await this.#untilSafe(id, head);
    if (wait) return wait;
    const revealing = this.#revealingOf(id, sheet);
    revealing.delivery ??= await sheet.prove();
    const receipt = await sendDeliveryBy(account, request, revealing.delivery, deadline);
    this.events.delivered(id, receipt);
    return { mined: receipt.blockNumber };
  }

  /** Until the commit phase is over for good, a reorg could let someone commit after seeing our answers. */
  async #untilSafe(id: string, head: Head): Promise<Rest | undefined> {
    const { client, confirmations } = this.account;
    if (confirmations === 0) return undefined;
    const { phase } = await client.status(id, head.confirmed);
    const isSafe = phase === "settling" || phase === "objecting" || phase === "overdue";
    return isSafe ? undefined : { block: head.latest + Math.ceil(confirmations / 4) };
  }

  #revealingOf(id: string, { worker }: { worker: string }): Revealing {
    const byWorker = this.#revealing.get(id) ?? new Map<string, Revealing>();
    const revealing = byWorker.get(worker) ?? { tries: 0 };
    this.#revealing.set(id, byWorker.set(worker, revealing));
    return revealing;
  }
}
