import { setTimeout as sleep } from "node:timers/promises";
import type { OracleRequest } from "../abi/request.js";
import { JobError, messageOf } from "../common/errors.js";
import type { OracleAccount } from "../oracle/account.js";
import { FailoverProvider } from "../rpc/provider.js";
import { RequestFollower } from "./follower.js";

export interface Head {
  readonly latest: number;
  /** The latest block's time, in seconds. */
  readonly time: number;
  readonly confirmed: number;
  readonly confirmedTime: number;
}

/** `waiting` is for the next block, and `again` is for the next poll. */
export type Progress = "waiting" | "again" | "done";

export interface Role {
  concerns(request: OracleRequest): boolean;
  /** Takes whichever step the chain's state calls for. It must be safe to repeat. */
  step(request: OracleRequest, head: Head): Promise<Progress>;
  onError?(request: OracleRequest, error: unknown): void;
}

interface Tracking {
  running?: Promise<void>;
  /** The block after which nothing was left to do. */
  restingAt?: string;
  /** The poll in which its last step ended. That poll's head may be older than what the step did. */
  steppedIn: number;
  poked: boolean;
  failures: number;
  notBefore: number;
}

const MAX_BACKOFF_MS = 30_000;

/** Follows the chain and steps each unfinished request on its own, so that a stuck one holds up no other. */
export class RequestWatcher {
  readonly follower: RequestFollower;
  /** When the chain was last read in full, in milliseconds. */
  polledAt = 0;
  #head: (Head & { hash: string }) | undefined;
  #loop: Promise<void> | undefined;
  #polls = 0;
  #nap = new AbortController();
  readonly #tracked = new Map<string, Tracking>();
  #stopped = false;

  constructor(
    private readonly account: OracleAccount,
    private readonly role: Role,
  ) {
    this.follower = new RequestFollower(account.client, account.database, (request) =>
      role.concerns(request),
    );
  }

  get head(): Head | undefined {
    return this.#head;
  }

  start(): void {
    this.#loop ??= this.#run();
  }

  /** Steps a request at once, after something has changed off the chain. */
  poke(id: string): void {
    const tracking = this.#tracked.get(id);
    if (!tracking) return;
    tracking.poked = true;
    this.#nap.abort();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#nap.abort();
    await this.#loop;
    await this.account.sender.stop();
    await Promise.all([...this.#tracked.values()].map(({ running }) => running));
  }

  async #run(): Promise<void> {
    const { client, log, pollMs } = this.account;
    while (!this.#stopped) {
      this.#polls++;
      this.#nap = new AbortController();
      // Known requests go on even while new logs cannot be read.
      for (const stage of [
        () => this.#readHead(),
        () => this.#follow(),
        () => this.account.sender.maintain(),
      ]) {
        await stage().catch((error: unknown) => {
          log.warn({ cause: messageOf(error) }, "could not read the chain");
          if (client.provider instanceof FailoverProvider) client.provider.rotate();
        });
      }
      this.#advanceAll();
      await sleep(pollMs, undefined, { signal: this.#nap.signal }).catch(() => undefined);
    }
  }

  async #readHead(): Promise<void> {
    const previous = this.#head;
    this.#head = undefined;
    const { provider, fromBlock } = this.account.client;
    const block = await provider.getBlock("latest");
    if (!block?.hash) throw new JobError("The RPC endpoint has no latest block.");
    if (block.hash === previous?.hash) {
      this.#head = previous;
      return;
    }
    const confirmed = Math.max(fromBlock, block.number - this.account.confirmations);
    const confirmedTime = (confirmed === block.number ? block : await provider.getBlock(confirmed))
      ?.timestamp;
    if (confirmedTime === undefined) throw new JobError(`The RPC endpoint does not have block ${confirmed}.`);
    this.#head = { latest: block.number, time: block.timestamp, hash: block.hash, confirmed, confirmedTime };
    if (previous && block.number < previous.latest) throw new JobError("The RPC endpoint's head went back.");
  }

  async #follow(): Promise<void> {
    if (!this.#head) return;
    if (await this.follower.catchUp(this.#head.confirmed))
      this.account.log.warn("read blocks again after a reorg");
    this.polledAt = Date.now();
  }

  #advanceAll(): void {
    const unfinished = new Set(this.follower.unfinishedIds());
    for (const [id, tracking] of this.#tracked)
      if (!unfinished.has(id) && !tracking.running) this.#tracked.delete(id);
    for (const id of unfinished) {
      const tracking = this.#tracked.get(id) ?? { steppedIn: 0, poked: false, failures: 0, notBefore: 0 };
      this.#tracked.set(id, tracking);
      this.#advance(id, tracking);
    }
  }

  #advance(id: string, tracking: Tracking): void {
    const head = this.#head;
    if (
      !head ||
      tracking.running ||
      tracking.steppedIn === this.#polls ||
      this.#stopped ||
      Date.now() < tracking.notBefore
    )
      return;
    const request = tracking.poked || tracking.restingAt !== head.hash ? this.follower.find(id) : undefined;
    if (!request) return;
    tracking.poked = false;
    tracking.running = this.#step(request, head, tracking).finally(() => {
      tracking.running = undefined;
      tracking.steppedIn = this.#polls;
      if (tracking.poked) this.#nap.abort();
    });
  }

  async #step(request: OracleRequest, head: Head & { hash: string }, tracking: Tracking): Promise<void> {
    tracking.restingAt = undefined;
    try {
      const progress = await this.role.step(request, head);
      tracking.failures = 0;
      if (progress === "waiting") tracking.restingAt = head.hash;
      if (progress === "done") this.follower.finish(request.id, head.confirmed);
    } catch (error) {
      if (this.#stopped) return;
      tracking.notBefore =
        Date.now() + Math.min(MAX_BACKOFF_MS, this.account.pollMs * 2 ** tracking.failures++);
      this.account.log.warn(
        { requestId: request.id, cause: messageOf(error) },
        "a step failed and will be retried",
      );
      this.role.onError?.(request, error);
    }
  }
}
