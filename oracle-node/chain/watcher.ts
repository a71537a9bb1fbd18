import { setTimeout as sleep } from "node:timers/promises";
import { JobError, messageOf } from "../errors.js";
import type { OracleAccount } from "./account.js";
import { RequestFollower } from "./follower.js";
import type { OracleRequest } from "./request.js";
import { FailoverProvider } from "./rpc.js";

export interface Head {
  readonly latest: number;
  /** The latest block's time, in seconds. */
  readonly time: number;
  readonly confirmed: number;
}

/** `waiting` is for the next block, and `again` is for the next poll. */
export type Progress = "waiting" | "again" | "done";

export interface Role {
  concerns(request: OracleRequest): boolean;
  /** Takes whichever step the chain's state calls for. It must be safe to repeat. */
  step(request: OracleRequest, head: Head): Promise<Progress>;
  onError?(request: OracleRequest, error: unknown): void;
}

interface Job {
  running?: Promise<void>;
  /** The block after which nothing was left to do. */
  restingAt?: string;
  poked: boolean;
  failures: number;
  notBefore: number;
}

const MAX_BACKOFF_MS = 30_000;

/** Follows the chain and steps each open request on its own, so that a stuck one holds up no other. */
export class RequestWatcher {
  readonly follower: RequestFollower;
  /** When the chain was last read in full, in milliseconds. */
  polledAt = 0;
  #head: (Head & { hash: string }) | undefined;
  #loop: Promise<void> | undefined;
  readonly #jobs = new Map<string, Job>();
  readonly #stopping = new AbortController();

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
    const job = this.#jobs.get(id);
    if (!job) return;
    job.poked = true;
    this.#advance(id, job);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#loop;
    await this.account.sender.stop();
    await Promise.all([...this.#jobs.values()].map(({ running }) => running));
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    const { client, log, pollMs } = this.account;
    while (!signal.aborted) {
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
      await sleep(pollMs, undefined, { signal }).catch(() => undefined);
    }
  }

  async #readHead(): Promise<void> {
    const previous = this.#head;
    this.#head = undefined;
    const block = await this.account.client.provider.getBlock("latest");
    if (!block?.hash) throw new JobError("The RPC endpoint has no latest block.");
    const confirmed = Math.max(this.account.client.fromBlock, block.number - this.account.confirmations);
    this.#head = { latest: block.number, time: block.timestamp, hash: block.hash, confirmed };
    if (previous && block.number < previous.latest) throw new JobError("The RPC endpoint's head went back.");
  }

  async #follow(): Promise<void> {
    if (!this.#head) return;
    if (await this.follower.catchUp(this.#head.confirmed))
      this.account.log.warn("read blocks again after a reorg");
    this.polledAt = Date.now();
  }

  #advanceAll(): void {
    const open = new Set(this.follower.openIds());
    for (const [id, job] of this.#jobs) if (!open.has(id) && !job.running) this.#jobs.delete(id);
    for (const id of open) {
      const job = this.#jobs.get(id) ?? { poked: false, failures: 0, notBefore: 0 };
      this.#jobs.set(id, job);
      this.#advance(id, job);
    }
  }

  #advance(id: string, job: Job): void {
    const head = this.#head;
    if (!head || job.running || this.#stopping.signal.aborted || Date.now() < job.notBefore) return;
    const request = job.poked || job.restingAt !== head.hash ? this.follower.find(id) : undefined;
    if (!request) return;
    job.poked = false;
    job.running = this.#step(request, head, job).finally(() => {
      job.running = undefined;
      if (job.poked) this.#advance(id, job);
    });
  }

  async #step(request: OracleRequest, head: Head & { hash: string }, job: Job): Promise<void> {
    job.restingAt = undefined;
    try {
      const progress = await this.role.step(request, head);
      job.failures = 0;
      if (progress === "waiting") job.restingAt = head.hash;
      if (progress === "done") this.follower.finish(request.id, head.confirmed);
    } catch (error) {
      if (this.#stopping.signal.aborted) return;
      job.notBefore = Date.now() + Math.min(MAX_BACKOFF_MS, this.account.pollMs * 2 ** job.failures++);
      this.account.log.warn(
        { requestId: request.id, cause: messageOf(error) },
        "a step failed and will be retried",
      );
      this.role.onError?.(request, error);
    }
  }
}
