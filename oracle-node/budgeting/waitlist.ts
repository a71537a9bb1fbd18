import type { OracleRequest } from "../abi/request.js";
import type { Tip } from "../rpc/clock.js";
import type { Prices } from "./costs.js";
import type { Load } from "./load.js";
import type { Obstacle } from "./room.js";

/** A request's load, or why its own terms are not good enough at today's prices. */
export type Appraisal = (prices: Prices, tip: Tip) => Promise<Load | string>;

/** A request that waits for this node. */
export interface Blocked {
  readonly request: OracleRequest;
  readonly appraise: Appraisal;
  readonly obstacle: Obstacle;
}

export const MAX_WAITING = 256;

/**
 * The requests that may still be taken on. What a waiting request offers is refunded if it is never served,
 * so no offer buys a lasting place: when a list is full, the oldest goes.
 */
export class Waitlist {
  /** These wait for their requester or their aggregator. A flood of them must not push out those that wait for us. */
  readonly #held = new Set<string>();
  readonly #blocked = new Map<string, Blocked>();

  get size(): number {
    return this.#held.size + this.#blocked.size;
  }

  get blocked(): Blocked[] {
    return [...this.#blocked.values()];
  }

  isCurrent(entry: Blocked): boolean {
    return this.#blocked.get(entry.request.id) === entry;
  }

  /** Gives the request that it pushes out, if any. */
  hold(id: string): string | undefined {
    this.#blocked.delete(id);
    this.#held.add(id);
    return this.#held.size > MAX_WAITING ? this.#held.values().next().value : undefined;
  }

  /** Gives the request that it pushes out, if any: first one that only cheaper gas could let in. */
  block(entry: Blocked): string | undefined {
    this.#held.delete(entry.request.id);
    this.#blocked.set(entry.request.id, entry);
    if (this.#blocked.size <= MAX_WAITING) return undefined;
    const { blocked } = this;
    return (blocked.find(({ obstacle }) => obstacle.isInTerms) ?? blocked[0])?.request.id;
  }

  delete(id: string): void {
    this.#held.delete(id);
    this.#blocked.delete(id);
  }
}
