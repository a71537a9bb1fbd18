// Paces the calls that sources make to one host. A rate limit or a ban covers all of them, whichever query or request they serve.
import { JobError } from "../../common/errors.js";
import { type Fetched, retryAfterMs } from "../../common/http.js";
import type { Asking } from "./source.js";

const MAX_CALLS_AT_ONCE = 16;
const MAX_TRIES = 8;

/** The pause after a refusal. It doubles with each one in a row. */
const BACKOFF = { firstMs: 1000, mostMs: 300_000 };
/** The same after a ban that does not say how long it lasts. */
const BAN_BACKOFF = { firstMs: 120_000, mostMs: 3_600_000 };
/** The most that a host can ask for: three days, as long as Binance's longest ban. */
const MAX_ASKED_MS = 3 * 86_400_000;

const BANNED = 418;

function asksToWait({ status, headers }: Fetched): boolean {
  return status === 429 || status === BANNED || (status >= 400 && retryAfterMs(headers) !== undefined);
}

function pauseMs({ status, headers }: Fetched, refusals: number): number {
  const asked = retryAfterMs(headers);
  const { firstMs, mostMs } = status === BANNED && asked === undefined ? BAN_BACKOFF : BACKOFF;
  return Math.max(Math.min(asked ?? 0, MAX_ASKED_MS), Math.min(firstMs * 2 ** (refusals - 1), mostMs));
}

class Host {
  #pausedUntil = Number.NEGATIVE_INFINITY;
  /** How many pauses there have been, which tells the calls that were already out when one began. */
  #pauses = 0;
  #refusalsInARow = 0;
  /** After a pause, one call goes alone, and each answer makes room for one more. */
  #room = MAX_CALLS_AT_ONCE;
  #out = 0;
  /** What starts each call that waits, in order. */
  readonly #queue = new Set<() => void>();
  #timer?: NodeJS.Timeout;

  /** Sends a call when the host allows it, and again after each pause that it asks for. */
  async call(send: () => Promise<Fetched>, { hurry, log }: Asking): Promise<Fetched> {
    for (let tries = 1; ; tries++) {
      if (hurry) await this.#turn(hurry);
      else this.#jumpQueue();
      const pauses = this.#pauses;
      try {
        const response = await send();
        const isNews = pauses === this.#pauses;
        if (!asksToWait(response)) {
          if (isNews) this.#recover();
          return response;
        }
        const seconds = Math.ceil(this.#pause(response, isNews) / 1000);
        if (isNews) log.warn({ status: response.status, seconds }, "a source has asked us to wait");
        if (!hurry || tries === MAX_TRIES) return response;
      } finally {
        this.#out--;
        this.#admit();
      }
    }
  }

  #recover(): void {
    this.#refusalsInARow = 0;
    this.#room = Math.min(this.#room + 1, MAX_CALLS_AT_ONCE);
  }

  #pause(refusal: Fetched, isNews: boolean): number {
    if (isNews) {
      this.#pauses++;
      this.#refusalsInARow++;
    }
    const ms = pauseMs(refusal, Math.max(1, this.#refusalsInARow));
    this.#pausedUntil = Math.max(this.#pausedUntil, performance.now() + ms);
    this.#room = 1;
    return ms;
  }

  /** For a call that cannot wait. */
  #jumpQueue(): void {
    if (performance.now() < this.#pausedUntil) throw new JobError("the source has asked us to wait");
    this.#out++;
  }

  async #turn(hurry: AbortSignal): Promise<void> {
    hurry.throwIfAborted();
    const { promise, resolve: start, reject } = Promise.withResolvers<void>();
    const leave = (): void => {
      this.#queue.delete(start);
      reject(hurry.reason);
      this.#admit();
    };
    hurry.addEventListener("abort", leave);
    this.#queue.add(start);
    this.#admit();
    await promise.finally(() => hurry.removeEventListener("abort", leave));
  }

  /** Starts the calls that may go now. During a pause, one timer serves all that wait. */
  #admit(): void {
    clearTimeout(this.#timer);
    const leftMs = this.#pausedUntil - performance.now();
    if (leftMs > 0) {
      if (this.#queue.size > 0) this.#timer = setTimeout(() => this.#admit(), Math.ceil(leftMs));
      return;
    }
    for (const start of this.#queue) {
      if (this.#out >= this.#room) return;
      this.#out++;
      this.#queue.delete(start);
      start();
    }
  }
}

/** Only a configuration names a host, so there are few. */
const hosts = new Map<string, Host>();

export function hostOf(url: string): Pick<Host, "call"> {
  const name = new URL(url).host;
  const host = hosts.get(name) ?? new Host();
  hosts.set(name, host);
  return host;
}
