import type { Server } from "../monitoring/routes.js";
import type { Aggregator } from "./aggregator.js";
import type { ServerOptions } from "./server.js";

/** Serves an aggregator's HTTP API and its page. The web server is loaded only now, since most programs need none. */
export async function serveAggregator(aggregator: Aggregator, options: ServerOptions = {}): Promise<Server> {
  return (await import("./server.js")).serveAggregator(aggregator, options);
}
