import { nap } from "../common/async.js";
import { messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { OracleAccount } from "../oracle/account.js";
import { distrust } from "../rpc/provider.js";
import { RequestFollower } from "./follower.js";
import { News } from "./news.js";
import { type Head, headAt, type Role } from "./role.js";
import { Steps } from "./steps.js";

/** In polls: how long the pace stays quick after something has happened, and how often what the logs say is checked. */
const [LIVELY_POLLS, BLIND_POLLS, AUDIT_POLLS] = [30, 60, 180];
/** How many busy waits a poll gives the logs. */
const NEWS_WAITS = 5;
const MIN_UNHEALTHY_MS = 60_000;

/** Follows the chain by its logs and its deadlines. Deadlines come first: old logs are read on the side. */
export class RequestWatcher {
  readonly follower: RequestFollower;
  /** When the chain was last read in full, in milliseconds. */
  polledAt = 0;
  head: Head | undefined;
  readonly #steps: Steps;
  readonly #news: News;
  /** Work that goes on beside the polls, by name. */
  readonly #chores = new Map<string, Promise<void>>();
  #loop: Promise<void> | undefined;
  #nap = new AbortController();
  readonly #stopping = new AbortController();
  #isPoked = false;
  #hasBacklog = false;
  #reorgsTold = 0;
  /** One may have come while the node was down. */
  #reorgsFollowed = -1;
  #auditedAt = 0;
  #blindAt = 0;

  constructor(
    private readonly account: OracleAccount,
    private readonly role: Role,
  ) {
    const { client, database, clock, pollMs, log } = account;
    this.follower = new RequestFollower(client, database, (request) => role.concerns(request), pollMs, log);
    this.#news = new News(client);
    this.#steps = new Steps(role, this.follower, clock, log, () => this.#nap.abort());
  }

  /** Why the node cannot be relied on to act in time, if that is so. */
  get problem(): string | undefined {
    const { clock, pollMs } = this.account;
    if (Date.now() - this.polledAt >= Math.max(MIN_UNHEALTHY_MS, 10 * pollMs))
      return "The chain has not been read lately. Check the RPC endpoints.";
    const stale = clock.staleSeconds;
    return stale === undefined
      ? undefined
      : `No RPC endpoint has had a new block for ${stale} s. Check them, or add another.`;
  }

  start(): void {
    if (this.#loop) return;
    this.follower.reconsider();
    this.#loop = this.#run();
  }

  /** Steps a request at once, after something has changed off the chain. With no id, it only polls. */
  poke(id?: string): void {
    if (id !== undefined && !this.#wake(id)) return;
    this.#isPoked = true;
    this.#nap.abort();
  }

  /** Stops following a request, from outside its own step. */
  drop(id: string): void {
    this.follower.store.finish(id, this.head?.confirmed ?? 0);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#nap.abort();
    const steps = this.#steps.stop();
    await this.account.sender.stop();
    await Promise.all([this.#loop, steps]);
    await Promise.all(this.#chores.values());
  }

  get #stopped(): boolean {
    return this.#stopping.signal.aborted;
  }

  #wake(id: string): boolean {
    const { store } = this.follower;
    // One that was set aside while it waited is taken up again.
    const isWaiting = store.refusal(id)?.final === false;
    if (isWaiting) store.resume(id);
    return this.#steps.wake(id) || isWaiting;
  }

  async #run(): Promise<void> {
    for (let failures = 0; !this.#stopped; ) {
      this.#isPoked = false;
      const polled = await this.#poll().then(
        () => true,
        (error: unknown) => this.#complain(error),
      );
      failures = polled ? 0 : failures + 1;
      const since = Date.now();
      for (let leftMs = 1; leftMs > 0 && !this.#stopped; ) {
        this.#nap = new AbortController();
        leftMs = this.#nextPollAt(since, failures) - Date.now();
        if (leftMs > 0) await nap(leftMs, this.#nap.signal);
      }
      // A chain in this process never yields to timers by itself.
      await nap(0);
    }
  }

  /** @param since When the last poll ended. */
  #nextPollAt(since: number, failures: number): number {
    const { clock, sender, pollMs } = this.account;
    // After a failure, whatever is due stays due, and must not set off a storm of polls.
    if (failures > 0) return since + Math.min(clock.idleMs, failures * clock.busyMs);
    if (this.#isPoked || !this.head) return 0;
    const isLively = Date.now() - this.#steps.livelyAt < LIVELY_POLLS * pollMs || this.#hasBacklog;
    const pace = isLively || (sender.hasPending && !clock.staleSeconds) ? clock.busyMs : clock.idleMs;
    return Math.min(since + pace, this.#steps.dueAt(this.head, since));
  }

  async #poll(): Promise<void> {
    const { clock, sender, log } = this.account;
    await clock.mineIfPast(this.#steps.nextTime).catch(() => undefined);
    const head = headAt(this.account, await clock.read());
    if (clock.staleSeconds) warnSeldom(log, { block: head.latest }, "the RPC endpoints have no new blocks");
    await this.#awaitNews(head);
    if (this.#stopped) return;
    this.head = head;
    this.#steps.advance(head);
    this.#chore("send", () => sender.maintain());
    this.#chore("follow", () => this.#follow(head));
    for (const [name, work] of Object.entries(this.role.chores)) this.#chore(name, work);
  }

  /** Logs that are slow to come go on being read on the side, so that they hold up no deadline. */
  async #awaitNews({ latest }: Head): Promise<void> {
    const { clock } = this.account;
    const isAfterReorg = this.#reorgsTold !== clock.reorgs;
    this.#reorgsTold = clock.reorgs;
    if (isAfterReorg) this.#steps.wakeAll(true);
    if (isAfterReorg || this.#steps.count === 0) return this.#news.skipTo(latest);
    if (this.#chores.has("news")) return;
    const read = new AbortController();
    this.#chore("news", async () => {
      await this.#readNews(latest);
      for (const wait of [read, this.#nap]) wait.abort();
    });
    await nap(NEWS_WAITS * clock.busyMs, read.signal);
  }

  async #readNews(latest: number): Promise<void> {
    const { pollMs } = this.account;
    try {
      const changed = await this.#news.read(latest);
      if (!changed) this.#steps.wakeAll();
      for (const id of changed ?? []) this.#wake(id);
    } catch (error) {
      this.#complain(error);
      // While logs cannot be read, each request's state is, now and then.
      if (Date.now() - this.#blindAt < BLIND_POLLS * pollMs) return;
      this.#blindAt = Date.now();
      this.#news.skipTo(latest);
      this.#steps.wakeAll();
    }
  }

  async #follow({ confirmed }: Head): Promise<void> {
    const { clock, pollMs } = this.account;
    const { follower } = this;
    const { reorgs } = clock;
    const isAuditDue = Date.now() - this.#auditedAt >= AUDIT_POLLS * pollMs;
    const care = reorgs !== this.#reorgsFollowed ? "reorg" : isAuditDue ? "checkpoint" : "none";
    if (care !== "none" || clock.minesAtOnce || this.#news.requestBlock > follower.countedTo)
      await follower.count(confirmed, care);
    this.#reorgsFollowed = reorgs;
    if (care !== "none") this.#auditedAt = Date.now();
    try {
      this.#hasBacklog = await follower.gaps.readSome(this.#stopping.signal);
      this.polledAt = Date.now();
    } finally {
      if (this.head && !this.#stopped) this.#steps.advance(this.head);
      this.#nap.abort();
    }
  }

  #chore(name: string, work: () => Promise<void>): void {
    if (this.#chores.has(name)) return;
    const running = work().catch((error: unknown) => void this.#complain(error));
    this.#chores.set(
      name,
      running.finally(() => this.#chores.delete(name)),
    );
  }

  #complain(error: unknown): false {
    if (this.#stopped) return false;
    warnSeldom(this.account.log, { cause: messageOf(error) }, "could not read the chain");
    distrust(this.account.client.provider);
    return false;
  }
}
