// Judges endpoints by each other: one that answers promptly may still be hours behind.
import { messageOf } from "../common/errors.js";
import type { Endpoint } from "./endpoint.js";

export interface Sighting {
  readonly endpoint: Endpoint;
  /** Its latest block. Absent if it gave none. */
  readonly block?: { readonly number: number; readonly time: number };
  /** Why it should not be relied on. */
  readonly problem?: string;
}

/** Healthy endpoints differ by a block or two. */
const MAX_LAG_SECONDS = 15;
/** No real chain has a block from this far in the future. */
const MAX_LEAD_SECONDS = 300;

export class Survey {
  readonly #lastBlocks = new Map<Endpoint, number>();
  /** Whether the endpoint that was asked first has had no new block since it was last asked. */
  foundStill = false;

  /** @param keepsTime False for a local chain, whose clock can be moved. */
  constructor(private readonly keepsTime: boolean) {}

  /** Asks each for its latest block, and marks those that are behind another. */
  async take(endpoints: readonly Endpoint[]): Promise<Sighting[]> {
    const sightings = await Promise.all(endpoints.map((endpoint) => this.#sight(endpoint)));
    const blocks = sightings.flatMap(({ block, problem }) => (block && !problem ? [block] : []));
    const [best] = blocks.sort((a, b) => b.number - a.number);
    return sightings.map((sighting, index) => {
      const { endpoint, block } = sighting;
      const isStill = !block || this.#lastBlocks.get(endpoint) === block.number;
      if (index === 0) this.foundStill = isStill;
      if (!block || !best) return sighting;
      this.#lastBlocks.set(endpoint, block.number);
      const [blocksBehind, secondsBehind] = [best.number - block.number, best.time - block.time];
      const lags = blocksBehind > 0 && (isStill || (blocksBehind > 1 && secondsBehind >= MAX_LAG_SECONDS));
      endpoint.isBehind = lags || sighting.problem !== undefined;
      return lags
        ? {
            endpoint,
            block,
            problem: `it is behind another, by ${blocksBehind} blocks and ${secondsBehind} s`,
          }
        : sighting;
    });
  }

  async #sight(endpoint: Endpoint): Promise<Sighting> {
    try {
      const header = (await endpoint.ask("eth_getBlockByNumber", ["latest", false])) as Record<
        string,
        string
      > | null;
      const block = { number: Number(header?.number), time: Number(header?.timestamp) };
      if (!Number.isSafeInteger(block.number + block.time))
        return { endpoint, problem: "it has no latest block" };
      const isEarly = this.keepsTime && block.time > Date.now() / 1000 + MAX_LEAD_SECONDS;
      return {
        endpoint,
        block,
        problem: isEarly ? "its latest block is from the future, by this machine's clock" : undefined,
      };
    } catch (error) {
      return { endpoint, problem: messageOf(error) };
    }
  }
}
