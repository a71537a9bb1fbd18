import { fastify } from "fastify";
import { formatUnits } from "../protocol/decimal.js";

/** Made-up prices, in cents. */
export const SAMPLE_PRICES = new Map([
  ["ETH/USD", 300_000n],
  ["BTC/USD", 9_000_000n],
]);

/** How far each source is off, in basis points. The last one is broken. */
export const SOURCE_ERRORS = [0n, 4n, -7n, 12n, 2500n];

/** This source's moving prices are down for one minute in three. */
const FLAKY_SOURCE = 3;

/** How far a moving price is from its usual one, in basis points: two slow waves, set apart for each pair. */
function swing(cents: bigint, seconds: number): bigint {
  const phase = seconds + Number(cents % 97n);
  return BigInt(Math.round(80 * Math.sin(phase / 45) + 25 * Math.sin(phase / 11)));
}

/** Price APIs for the local network's workers, at /sources/N/price?pair=ETH/USD. With &moving=yes, the price moves. */
export async function serveSampleSources(): Promise<{ url: string; close(): Promise<void> }> {
  const app = fastify({ forceCloseConnections: true });
  app.get<{ Params: { source: string }; Querystring: { pair: string; moving?: string } }>(
    "/sources/:source/price",
    async ({ params, query }, reply) => {
      const [source, seconds] = [Number(params.source), Date.now() / 1000];
      const [cents, error] = [SAMPLE_PRICES.get(query.pair), SOURCE_ERRORS[source]];
      const isDown = query.moving && source === FLAKY_SOURCE && Math.floor(seconds / 60) % 3 === 0;
      if (cents === undefined || error === undefined || isDown)
        return reply.code(404).send({ error: "No such source or pair." });
      const bps = 10_000n + error + (query.moving ? swing(cents, seconds) : 0n);
      return { data: { price: formatUnits(cents * bps, 6) } };
    },
  );
  return { url: await app.listen({ host: "127.0.0.1", port: 0 }), close: () => app.close() };
}
