// One node's two RPC endpoints, and the faults that they have at the moment.
import { json } from "node:stream/consumers";
import { serve } from "../support/servers.js";
import { FAULTS } from "./faults.js";

export async function startEndpoints(chain, tally) {
  let episodes = [];
  let isFirstInUse = false;

  async function replyTo({ method, params }, isFirst) {
    // Both endpoints get these, whichever is in use.
    if (!["eth_getBlockByNumber", "eth_sendRawTransaction", "eth_chainId"].includes(method))
      isFirstInUse = isFirst;
    for (const episode of episodes) {
      const { everywhere, reply } = FAULTS[episode.kind];
      const faulty =
        (isFirst || everywhere) && (await reply({ method, params, chain, memory: episode.memory }));
      if (!faulty) continue;
      // It lasts from when it first bites, so that an idle node does not sleep through it.
      episode.until ??= chain.number + episode.blocks;
      tally.fired(episode.kind);
      return faulty;
    }
    return chain.answer(method, params);
  }

  const servers = await Promise.all(
    [true, false].map((isFirst) =>
      serve(async (request, response) => {
        try {
          const payload = await json(request);
          const { http, headers, ...reply } = await replyTo(payload, isFirst);
          response.writeHead(http ?? 200, { "content-type": "application/json", ...headers });
          response.end(http ? "<html></html>" : JSON.stringify({ ...reply, jsonrpc: "2.0", id: payload.id }));
        } catch {
          response.destroy();
        }
      }),
    ),
  );

  return {
    urls: servers.map(({ url }) => url),
    add: ({ kind, blocks }) => episodes.push({ kind, blocks, memory: {} }),
    /** Ends the faults that have had their time. With `isLast`, also those that never bit. */
    expire(isLast) {
      episodes = episodes.filter(({ until }) => (until === undefined ? !isLast : chain.number < until));
    },
    /** Whether a fault is waiting at the first endpoint for a node that has moved on to its spare. */
    get isAvoided() {
      return (
        !isFirstInUse && episodes.some(({ kind, until }) => until === undefined && !FAULTS[kind].everywhere)
      );
    },
    close: () => Promise.all(servers.map((server) => server.close())),
  };
}
