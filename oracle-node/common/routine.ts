import { nap } from "./async.js";

const MAX_BACKOFF = 30;

/** Runs a step over and over, until it is stopped. */
export class Routine {
  #loop: Promise<void> | undefined;
  #nap = new AbortController();
  readonly #stopping = new AbortController();

  /**
   * @param step Gives the milliseconds until it is next needed.
   * @param retryMs The wait after a first failure. It doubles with each one more, and no waking cuts it short.
   */
  constructor(
    private readonly step: () => Promise<number>,
    private readonly retryMs: number,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Aborted once it is told to stop. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  start(): void {
    this.#loop ??= this.#run();
  }

  /** Runs the step at once, or as soon as the one that is running is over. */
  wake(): void {
    this.#nap.abort();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.wake();
    await this.#loop;
  }

  async #run(): Promise<void> {
    for (let failures = 0; !this.signal.aborted; ) {
      this.#nap = new AbortController();
      try {
        await nap(Math.max(0, await this.step()), this.#nap.signal);
        failures = 0;
      } catch (error) {
        if (!this.signal.aborted) this.onError(error);
        await nap(this.retryMs * Math.min(MAX_BACKOFF, 2 ** failures++), this.signal);
      }
    }
  }
}
