// What the aggregator's and the relayer's servers have in common: limits, errors and their OpenAPI document.
import rateLimit from "@fastify/rate-limit";
import swagger from "@fastify/swagger";
import { type FastifyError, type FastifyInstance, fastify } from "fastify";
import type { Logger } from "pino";
import { InputError, messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import { OverdrawnError } from "./allowance.js";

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

interface Api {
  readonly role: string;
  readonly bodyLimit: number;
  /** The limits on a body, in words. */
  readonly limits: string;
  readonly log: Logger;
}

export async function createApi(
  { role, bodyLimit, limits, log }: Api,
  { requestsPerMinute = 1200, trustedProxies }: ServerOptions,
): Promise<FastifyInstance> {
  // Fixed texts, since a parser's own message may quote the body.
  const faults: Readonly<Record<number, readonly [error: string, message: string]>> = {
    400: ["malformed", "The request could not be parsed. Send JSON."],
    413: ["too-large", `The body is over the limit: ${limits}.`],
    415: ["wrong-type", "Send the body as application/json."],
    429: ["too-many", "Too many requests. Wait as long as Retry-After says."],
  };
  const trustProxy = trustedProxies?.length ? [...trustedProxies] : false;
  const app = fastify({ bodyLimit, requestTimeout: 30_000, forceCloseConnections: true, trustProxy });
  app.setValidatorCompiler(() => (value) => ({ value }));
  await app.register(rateLimit, { max: requestsPerMinute, timeWindow: 60_000 });
  await app.register(swagger, { openapi: { info: { title: `zkti-oracle ${role}`, version: "1" } } });

  app.setErrorHandler((failure: FastifyError, _, reply) => {
    if (failure instanceof InputError)
      return reply.code(400).send({ error: "malformed", message: failure.message });
    const [error, message] = faults[failure.statusCode ?? 0] ?? [];
    if (error) return reply.code(failure.statusCode ?? 400).send({ error, message });
    if (failure instanceof OverdrawnError)
      return reply
        .code(503)
        .header("retry-after", "60")
        .send({ error: "unavailable", message: failure.message });
    warnSeldom(log, { cause: messageOf(failure) }, "could not serve an HTTP request");
    return reply
      .code(503)
      .send({ error: "unavailable", message: "The node could not finish this. Try again." });
  });
  app.setNotFoundHandler({ preHandler: app.rateLimit() }, (_, reply) =>
    reply.code(404).send({ error: "no-route", message: "There is no such route. See /openapi.json." }),
  );
  app.get("/openapi.json", { schema: { summary: "This document" } }, async () => app.swagger());
  return app;
}
