import rateLimit from "@fastify/rate-limit";
import swagger from "@fastify/swagger";
import { type FastifyError, fastify } from "fastify";
import { InputError, messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import { addMonitoring, listen, type Server } from "../monitoring/routes.js";
import type { Aggregator } from "./aggregator.js";
import { Allowance, OverdrawnError } from "./allowance.js";
import { metricsOf } from "./metrics.js";
import { addPage } from "./page.js";
import { addRoutes } from "./routes.js";
import { addTickerRoutes } from "./ticker/routes.js";

export interface ServerOptions {
  /** Loopback by default. */
  readonly host?: string;
  /** Any free one by default. */
  readonly port?: number;
  /** For each client address. */
  readonly requestsPerMinute?: number;
  /** Addresses or ranges of proxies whose X-Forwarded-For names the client. */
  readonly trustedProxies?: readonly string[];
}

/** Room for the longest sheet that one circuit holds, and for the longest of all. */
const [MAX_BODY_BYTES, MAX_SHARDED_BODY_BYTES] = [2 ** 16, 3 * 2 ** 20];

/** Fixed texts, since a parser's own message may quote the body. */
const FAULTS: Readonly<Record<number, readonly [error: string, message: string]>> = {
  400: ["malformed", "The request could not be parsed. Send JSON."],
  413: ["too-large", "The body is over the limit: 64 KiB, or 3 MiB at a node that takes sharded requests."],
  415: ["wrong-type", "Send the body as application/json."],
  429: ["too-many", "Too many requests. Wait as long as Retry-After says."],
};

/** Serves an aggregator's HTTP API and its page. */
export async function serveAggregator(aggregator: Aggregator, options: ServerOptions = {}): Promise<Server> {
  const { host = "127.0.0.1", port = 0, requestsPerMinute = 1200, trustedProxies } = options;
  const trustProxy = trustedProxies?.length ? [...trustedProxies] : false;
  const app = fastify({
    bodyLimit: aggregator.takesShards ? MAX_SHARDED_BODY_BYTES : MAX_BODY_BYTES,
    requestTimeout: 30_000,
    forceCloseConnections: true,
    trustProxy,
  });
  app.setValidatorCompiler(() => (value) => ({ value }));
  await app.register(rateLimit, { max: requestsPerMinute, timeWindow: 60_000 });
  await app.register(swagger, { openapi: { info: { title: "zkti-oracle aggregator", version: "1" } } });

  app.setErrorHandler((failure: FastifyError, _, reply) => {
    if (failure instanceof InputError)
      return reply.code(400).send({ error: "malformed", message: failure.message });
    const [error, message] = FAULTS[failure.statusCode ?? 0] ?? [];
    if (error) return reply.code(failure.statusCode ?? 400).send({ error, message });
    if (failure instanceof OverdrawnError)
      return reply
        .code(503)
        .header("retry-after", "60")
        .send({ error: "unavailable", message: failure.message });
    warnSeldom(aggregator.account.log, { cause: messageOf(failure) }, "could not serve an HTTP request");
    return reply
      .code(503)
      .send({ error: "unavailable", message: "The node could not finish this. Try again." });
  });
  app.setNotFoundHandler({ preHandler: app.rateLimit() }, (_, reply) =>
    reply.code(404).send({ error: "no-route", message: "There is no such route. See /openapi.json." }),
  );

  const allowance = new Allowance(aggregator.account.clock);
  addRoutes(app, aggregator, allowance);
  addTickerRoutes(app, aggregator, allowance);
  addMonitoring(app, aggregator.duties, metricsOf(aggregator));
  app.get("/openapi.json", { schema: { summary: "This document" } }, async () => app.swagger());
  addPage(app);
  return listen(app, host, port);
}
