import { JobError } from "../common/errors.js";
import type { ChainClock } from "../rpc/clock.js";

const [BURST_CALLS, CALLS_PER_DAY] = [1000, 2000];

export class OverdrawnError extends JobError {
  constructor() {
    super("This node has made as many RPC calls for visitors as it allows. Try again in a minute.");
  }
}

/** The RPC calls that HTTP clients may cause, so that a stranger cannot spend the quota which settling needs. */
export class Allowance {
  #calls = BURST_CALLS;
  #filledAt = Date.now();

  constructor(private readonly clock: ChainClock) {}

  /** Whether any are left. If so, this many are taken, which may overdraw it. */
  take(calls: number): boolean {
    if (this.clock.minesAtOnce) return true;
    this.#calls = Math.min(
      BURST_CALLS,
      this.#calls + ((Date.now() - this.#filledAt) * CALLS_PER_DAY) / 86_400_000,
    );
    this.#filledAt = Date.now();
    if (this.#calls < 1) return false;
    this.#calls -= calls;
    return true;
  }

  /** For calls that are already made. */
  charge(calls: number): void {
    this.#calls -= calls;
  }
}
