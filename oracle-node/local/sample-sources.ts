import { fastify } from "fastify";
import { formatUnits } from "../protocol/decimal.js";

/** Made-up prices, in cents. */
const SAMPLE_PRICES = new Map([
  ["ETH/USD", 300_000n],
  ["BTC/USD", 9_000_000n],
]);

/** How far each source is off, in basis points. The last one is broken. */
export const SOURCE_ERRORS = [0n, 4n, -7n, 12n, 2500n];

/** Price APIs for the local network's workers, at /sources/N/price?pair=ETH/USD. */
export async function serveSampleSources(): Promise<{ url: string; close(): Promise<void> }> {
  const app = fastify({ forceCloseConnections: true });
  app.get<{ Params: { source: string }; Querystring: { pair: string } }>(
    "/sources/:source/price",
    async (request, reply) => {
      const [cents, error] = [
        SAMPLE_PRICES.get(request.query.pair),
        SOURCE_ERRORS[Number(request.params.source)],
      ];
      if (cents === undefined || error === undefined)
        return reply.code(404).send({ error: "No such source or pair." });
      return { data: { price: formatUnits(cents * (10_000n + error), 6) } };
    },
  );
  return { url: await app.listen({ host: "127.0.0.1", port: 0 }), close: () => app.close() };
}
