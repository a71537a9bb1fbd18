const [MAX_STRIKES, WINDOW_MS, MAX_CLIENTS] = [10, 60_000, 10_000];

/** Some things take long to check and need no signature. A client that sends bad ones is put off for a minute. */
export class Strikes {
  readonly #counts = new Map<string, number>();
  #since = Date.now();

  /**
   * Undefined if the client is put off.
   * @param isStrike Until it is known, a check counts as one, so that many at once are no way round.
   */
  async check<T>(
    client: string,
    work: () => Promise<T>,
    isStrike: (outcome: T) => boolean,
  ): Promise<T | undefined> {
    if (Date.now() - this.#since > WINDOW_MS || this.#counts.size > MAX_CLIENTS) {
      this.#counts.clear();
      this.#since = Date.now();
    }
    const add = (count: number): void =>
      void this.#counts.set(client, Math.max(0, (this.#counts.get(client) ?? 0) + count));
    if ((this.#counts.get(client) ?? 0) >= MAX_STRIKES) return undefined;
    add(1);
    let isBad = false;
    try {
      const outcome = await work();
      isBad = isStrike(outcome);
      return outcome;
    } finally {
      if (!isBad) add(-1);
    }
  }
}

export const PUT_OFF = {
  error: "too-many",
  message: "Too many were sent at once, or were bad. Try again in a minute.",
};
