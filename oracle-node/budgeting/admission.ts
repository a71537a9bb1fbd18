import type { OracleRequest } from "../abi/request.js";
import { serialQueue } from "../common/async.js";
import type { RequestWatcher } from "../following/watcher.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Tip } from "../rpc/clock.js";
import { Costs } from "./costs.js";
import type { Load } from "./load.js";
import { type Obstacle, Room, type RoomLimits } from "./room.js";
import { type Appraisal, MAX_WAITING, Waitlist } from "./waitlist.js";

export interface AdmissionEvents {
  onDeclined(id: string, reason: string): void;
  onDeferred(id: string, obstacle: Obstacle): void;
}

const REVIEW_POLLS = 60;

/** Takes a request on only if the node can finish it and all the others. Every refusal is logged and kept. */
export class Admission {
  readonly room: Room;
  readonly costs: Costs;
  readonly #waiting = new Waitlist();
  readonly #serially = serialQueue();
  /** The requests that have been stepped since the start, until that is all of them. Any other may be under way. */
  #known: Set<string> | undefined = new Set();
  #reviewedAt = 0;

  constructor(
    private readonly account: OracleAccount,
    private readonly watcher: RequestWatcher,
    private readonly limits: RoomLimits,
    private readonly events: AdmissionEvents,
  ) {
    this.room = new Room(account, limits);
    this.costs = new Costs(account);
  }

  get waitingCount(): number {
    return this.#waiting.size;
  }

  /** Whether more funds would let it take on a request that is waiting. */
  get lacksFunds(): boolean {
    return this.#waiting.blocked.some(({ obstacle }) => obstacle.lacksFunds);
  }

  /** Records what a request takes as the chain stands: nothing unless it is under way. */
  note(id: string, load: Load | undefined): void {
    this.#known?.add(id);
    if (load) {
      this.#waiting.delete(id);
      this.room.loads.set(id, load);
    } else if (this.room.loads.delete(id)) this.reviewSoon();
  }

  forget(id: string): void {
    this.#waiting.delete(id);
    this.note(id, undefined);
  }

  /** Lets a request wait for someone else, such as the requester with its key. That costs no call. */
  hold(request: OracleRequest, reason?: string): void {
    this.#setAside(this.#waiting.hold(request.id));
    this.#record(request.id, reason === undefined ? undefined : { reason });
  }

  decline(id: string, reason: string): "done" {
    this.forget(id);
    this.watcher.follower.store.setRefusal(id, { reason, final: true });
    this.account.log.info({ requestId: id, reason }, "declined a request");
    this.events.onDeclined(id, reason);
    return "done";
  }

  /** Why a request with these terms would have to wait. It changes nothing. */
  async obstacle(appraise: Appraisal, tip: Tip): Promise<Obstacle | undefined> {
    return (await this.#weigh(appraise, tip)).obstacle;
  }

  /**
   * Whether there is room for the request. If not, it waits, and is stepped again once there is.
   * @param take Counts it from now, so that two cannot take the same room.
   */
  admit(request: OracleRequest, appraise: Appraisal, take: boolean): Promise<boolean> {
    return this.#serially(async () => {
      const { id } = request;
      const { load, obstacle } = await this.#weigh(
        appraise,
        await this.account.clock.read(this.account.pollMs),
      );
      if (this.#knowsAll) this.#record(id, obstacle);
      if (take && !obstacle) {
        // It may have been pushed off the list while this step ran.
        this.watcher.follower.store.resume(id);
        this.note(id, load);
      } else
        this.#setAside(
          obstacle ? this.#waiting.block({ request, appraise, obstacle }) : this.#waiting.hold(id),
        );
      if (!obstacle) this.reviewSoon();
      return !obstacle;
    });
  }

  /** Something has changed that may let a waiting request in. */
  reviewSoon(): void {
    this.#reviewedAt = 0;
    if (this.#waiting.blocked.length > 0) this.watcher.poke();
  }

  /** Wakes the best paying request that now fits. It reads the balance and the price of gas once for all of them. */
  async review(): Promise<void> {
    const { clock, pollMs } = this.account;
    const { payOf } = this.limits;
    const waiters = this.#waiting.blocked;
    if (waiters.length === 0 || !this.#knowsAll || Date.now() - this.#reviewedAt < REVIEW_POLLS * pollMs)
      return;
    this.#reviewedAt = Date.now();
    waiters.sort((a, b) => Number(payOf(b.request.terms) - payOf(a.request.terms)));
    const tip = await clock.read(clock.busyMs);
    for (const waiter of waiters) {
      const { id } = waiter.request;
      const obstacle = await this.obstacle(waiter.appraise, tip);
      if (!this.#waiting.isCurrent(waiter)) continue;
      if (!obstacle) return this.watcher.poke(id);
      this.#waiting.block({ ...waiter, obstacle });
      this.#record(id, obstacle);
    }
  }

  get #knowsAll(): boolean {
    const known = this.#known;
    if (known && this.watcher.follower.unfinishedIds().every((id) => known.has(id)))
      [this.#known, this.#reviewedAt] = [undefined, 0];
    return !this.#known;
  }

  async #weigh(appraise: Appraisal, tip: Tip): Promise<{ load?: Load; obstacle?: Obstacle }> {
    if (!this.#knowsAll)
      return { obstacle: { reason: "this node is still finding out what it has under way" } };
    const prices = await this.costs.at(tip);
    const load = await appraise(prices, tip);
    return typeof load === "string"
      ? { obstacle: { reason: load, isInTerms: true } }
      : { load, obstacle: await this.room.obstacle(load, tip, prices) };
  }

  /** It is no longer followed, until it has a new log or is handed something. */
  #setAside(id: string | undefined): void {
    if (id === undefined) return;
    this.forget(id);
    this.#record(id, { reason: `over ${MAX_WAITING} requests are waiting, and this one was set aside` });
    this.watcher.drop(id);
  }

  #record(id: string, obstacle: Obstacle | undefined): void {
    const { store } = this.watcher.follower;
    const before = store.refusal(id)?.reason;
    if (before === obstacle?.reason) return;
    store.setRefusal(id, obstacle && { reason: obstacle.reason, final: false });
    // Its figures move with the price of gas, which is no news.
    const gist = (reason = ""): string => reason.replace(/[\d.]+/g, "");
    if (!obstacle || gist(before) === gist(obstacle.reason)) return;
    this.account.log[obstacle.lacksFunds ? "warn" : "info"](
      { requestId: id, reason: obstacle.reason },
      "a request has to wait",
    );
    this.events.onDeferred(id, obstacle);
  }
}
