import type { Logger } from "pino";
import type { OracleRequest } from "../abi/request.js";
import { messageOf } from "../common/errors.js";
import type { ChainClock } from "../rpc/clock.js";
import type { RequestFollower } from "./follower.js";
import type { Head, Rest, Role } from "./role.js";

interface Tracking {
  running?: Promise<void>;
  rest: Rest;
  /** When `rest.afterMs` is over. */
  wakeAt: number;
  isWoken: boolean;
  failures: number;
  /** Not even a log brings a failed step back before this. */
  notBefore: number;
}

const MAX_BACKOFF_POLLS = 30;
const NEVER = Number.POSITIVE_INFINITY;

/** Steps each unfinished request on its own, so that a stuck one holds up no other, and only when it is due. */
export class Steps {
  /** When something last happened that may soon be followed by more. */
  livelyAt = 0;
  readonly #tracked = new Map<string, Tracking>();
  #stopped = false;

  /** @param onDue Called when a step has become due between polls. */
  constructor(
    private readonly role: Role,
    private readonly follower: RequestFollower,
    private readonly clock: ChainClock,
    private readonly log: Logger,
    private readonly onDue: () => void,
  ) {}

  get count(): number {
    return this.#tracked.size;
  }

  /** Whether the request is one of ours that is unfinished. */
  wake(id: string): boolean {
    const tracking = this.#tracked.get(id);
    if (!tracking) return false;
    tracking.isWoken = true;
    this.livelyAt = Date.now();
    return true;
  }

  /** @param isAfterReorg The block that a step was waiting for may never come. */
  wakeAll(isAfterReorg = false): void {
    for (const tracking of this.#tracked.values()) {
      tracking.isWoken = true;
      if (isAfterReorg) tracking.rest = {};
    }
  }

  /** Starts every step that is due. */
  advance(head: Head): void {
    const unfinished = new Set(this.follower.unfinishedIds());
    for (const [id, { running }] of this.#tracked) {
      if (unfinished.has(id) || running) continue;
      this.#tracked.delete(id);
      this.role.forget(id);
    }
    for (const id of unfinished) {
      const isNew = !this.#tracked.has(id);
      const tracking = this.#tracked.get(id) ?? {
        rest: {},
        wakeAt: NEVER,
        isWoken: true,
        failures: 0,
        notBefore: 0,
      };
      this.#tracked.set(id, tracking);
      const request = !this.#stopped && isDue(tracking, head) ? this.follower.find(id) : undefined;
      if (!request) continue;
      tracking.isWoken = false;
      tracking.running = this.#step(request, head, tracking, isNew).finally(() => {
        tracking.running = undefined;
        this.onDue();
      });
    }
  }

  /** The nearest deadline that a request is waiting for. */
  get nextTime(): number {
    return Math.min(...this.#resting().map(({ rest }) => rest.time ?? NEVER));
  }

  /**
   * About when the chain should be read again for a step to be due.
   * @param readAt When `head` was read.
   */
  dueAt(head: Head, readAt: number): number {
    const { clock } = this;
    // If the chain is expected to have got there, and has not, there is nothing for it but to look again soon.
    const soonest = clock.staleSeconds ? NEVER : readAt + clock.busyMs;
    return Math.min(
      ...this.#resting().map((tracking) => {
        const { rest, wakeAt, isWoken, notBefore } = tracking;
        if (isDue(tracking, head)) return 0;
        if (rest.mined !== undefined) return (clock.tip?.number ?? 0) >= rest.mined ? 0 : soonest;
        const chainAt = Math.min(
          Date.now() + 1000 * ((rest.time ?? NEVER) - clock.now),
          readAt + 1000 * ((rest.block ?? NEVER) - head.latest) * clock.blockSeconds,
        );
        return Math.max(notBefore, Math.min(isWoken ? 0 : wakeAt, Math.max(soonest, chainAt)));
      }),
    );
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#tracked.values()].map(({ running }) => running));
  }

  #resting(): Tracking[] {
    return [...this.#tracked.values()].filter(({ running }) => !running);
  }

  async #step(request: OracleRequest, head: Head, tracking: Tracking, isNew: boolean): Promise<void> {
    const { reorgs } = this.clock;
    try {
      const progress = await this.role.step(request, head);
      if (this.#stopped) return;
      tracking.rest = progress === "done" || this.clock.reorgs !== reorgs ? {} : after(head, progress);
      tracking.wakeAt = Date.now() + (tracking.rest.afterMs ?? NEVER);
      if (this.clock.reorgs !== reorgs) tracking.isWoken = true;
      else if (progress === "done") this.follower.store.finish(request.id, head.confirmed);
      else if (isNew || progress.mined !== undefined) this.livelyAt = Date.now();
      // The state said that the step was needed, in a block that should have had it done. Asking at once would not help.
      if ((tracking.rest.mined ?? NEVER) <= head.latest) this.#backOff(tracking);
      else tracking.failures = 0;
    } catch (error) {
      if (this.#stopped) return;
      this.#backOff(tracking);
      this.log.warn({ requestId: request.id, cause: messageOf(error) }, "a step failed and will be retried");
      this.role.onError(request, error);
    }
  }

  #backOff(tracking: Tracking): void {
    tracking.notBefore =
      Date.now() + this.clock.pollMs * Math.min(MAX_BACKOFF_POLLS, 2 ** tracking.failures++);
    [tracking.rest, tracking.isWoken] = [{}, true];
  }
}

/** A step that asks for a time or a block that it has just seen would be repeated without a pause. */
function after({ time, latest }: Head, rest: Rest): Rest {
  return {
    ...rest,
    time: Math.max(rest.time ?? NEVER, time + 1),
    recheck: Math.max(rest.recheck ?? NEVER, time + 1),
    block: Math.max(rest.block ?? NEVER, latest + 1),
  };
}

function isDue({ running, rest, wakeAt, isWoken, notBefore }: Tracking, { latest, time }: Head): boolean {
  if (running || Date.now() < notBefore) return false;
  if (rest.mined !== undefined) return latest >= rest.mined;
  return (
    isWoken ||
    Date.now() >= wakeAt ||
    latest >= (rest.block ?? NEVER) ||
    time >= Math.min(rest.time ?? NEVER, rest.recheck ?? NEVER)
  );
}
