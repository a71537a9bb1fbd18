import { fastify } from "fastify";
import { roleMetrics } from "../monitoring/metrics.js";
import { addMonitoring, listen, type Server } from "../monitoring/routes.js";
import type { Worker } from "./worker.js";

/** Serves a worker's health and metrics. */
export function serveWorker(
  worker: Worker,
  { host = "127.0.0.1", port }: { host?: string; port: number },
): Promise<Server> {
  const app = fastify({ bodyLimit: 1024, requestTimeout: 30_000, forceCloseConnections: true });
  const events = ["declined", "deferred", "committed", "delivered", "objected", "claimed", "failed"];
  addMonitoring(app, worker.duties, roleMetrics(worker.duties, worker, events));
  return listen(app, host, port);
}
