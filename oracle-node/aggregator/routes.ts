import type { FastifyInstance, FastifyReply, FastifySchema } from "fastify";
import { z } from "zod";
import { completeTerms } from "../abi/request.js";
import { address, hash, parseAs, uint256 } from "../common/schemas.js";
import { quoteSchema } from "../handover/quote.js";
import { MAX_REQUEST_TASKS } from "../protocol/shape.js";
import type { Aggregator } from "./aggregator.js";
import { type IntakeOutcome, REFUSALS } from "./intake.js";
import { Visitors } from "./visitors.js";

const signature = z
  .string()
  .max(16_386)
  .regex(/^0x([0-9a-fA-F]{2})*$/, "expected hex")
  .optional();
const openingBody = z.strictObject({
  worker: address,
  salt: uint256,
  words: z.array(uint256).min(1).max(MAX_REQUEST_TASKS),
  signature,
});
const keyBody = z.strictObject({ key: uint256, signature });
const params = z.object({ id: hash });
const paging = z.object({
  limit: z.coerce.number().int().min(1).max(100).default(20),
  before: hash.optional(),
});

const errorBody = z.object({ error: z.string(), message: z.string() });

/** The OpenAPI entry of a route. Zod does the checking, from the same schemas. */
function documented(
  summary: string,
  parts: Record<string, z.ZodType>,
  responses: Record<number, string>,
): { schema: FastifySchema } {
  const json = (schema: z.ZodType): object => z.toJSONSchema(schema, { io: "input", target: "openapi-3.0" });
  const response = Object.entries(responses).map(([status, description]) => [
    status,
    {
      description,
      ...(Number(status) >= 400 ? json(errorBody) : { type: "object", additionalProperties: true }),
    },
  ]);
  const inputs = Object.entries(parts).map(([part, schema]) => [part, json(schema)]);
  return { schema: { summary, ...Object.fromEntries(inputs), response: Object.fromEntries(response) } };
}

const HANDOVER_RESPONSES = {
  200: "A repeat. Nothing changed.",
  201: "Stored on disk.",
  400: "Malformed.",
  413: "Over the size limit.",
  429: "Over the rate limit.",
  ...Object.fromEntries(Object.values(REFUSALS)),
};

function answer(reply: FastifyReply, outcome: IntakeOutcome): FastifyReply {
  if (outcome === "stored" || outcome === "repeated")
    return reply.code(outcome === "stored" ? 201 : 200).send({ status: outcome });
  const [status, message] = REFUSALS[outcome];
  return reply.code(status).send({ error: outcome, message });
}

export function addRoutes(app: FastifyInstance, aggregator: Aggregator): void {
  const { client, address: own } = aggregator.account;
  const visitors = new Visitors(aggregator);
  const { follower } = aggregator.watcher;
  const idIn = (request: { params: unknown }): string => parseAs(params, request.params, "The path").id;

  app.post(
    "/v1/requests/:id/openings",
    documented(
      "Hand over a worker's opening, signed under EIP-712",
      { params, body: openingBody },
      HANDOVER_RESPONSES,
    ),
    async (request, reply) =>
      answer(
        reply,
        await aggregator.receiveOpening(idIn(request), parseAs(openingBody, request.body, "The body")),
      ),
  );

  app.post(
    "/v1/requests/:id/result-key",
    documented(
      "Hand over a private request's result key, signed under EIP-712",
      { params, body: keyBody },
      HANDOVER_RESPONSES,
    ),
    async (request, reply) =>
      answer(
        reply,
        await aggregator.receiveResultKey(idIn(request), parseAs(keyBody, request.body, "The body")),
      ),
  );

  app.get(
    "/v1/requests",
    documented(
      "List this aggregator's requests, newest first",
      { querystring: paging },
      { 200: "A page of requests." },
    ),
    async (request) => {
      const { limit, before } = parseAs(paging, request.query, "The query");
      const page = follower.recent(limit + 1, before);
      const requests = await Promise.all(page.slice(0, limit).map((entry) => visitors.summary(entry)));
      return { requests, next: page.length > limit ? requests.at(-1)?.id : null };
    },
  );

  app.get(
    "/v1/requests/:id",
    documented(
      "A request's status, seats, timeline, result and proof",
      { params },
      { 200: "The request.", 404: REFUSALS["unknown-request"][1] },
    ),
    async (request, reply) => {
      const found = follower.find(idIn(request));
      if (!found) return answer(reply, "unknown-request");
      return visitors.view(found);
    },
  );

  app.get(
    "/v1/aggregator",
    documented("Who this aggregator is, and which circuits it serves", {}, { 200: "The aggregator." }),
    async () => ({
      address: own,
      chainId: client.chainId,
      oracle: client.address,
      circuits: [...aggregator.served.keys()],
    }),
  );

  app.post(
    "/v1/quotes",
    documented(
      "Whether this aggregator would accept a request with these terms now",
      { body: quoteSchema },
      {
        200: "Its answer, with the reason if it would not. It promises nothing.",
        400: "Malformed.",
        503: "Too many have been asked for.",
      },
    ),
    async (request) => {
      const { requester, seats, ...terms } = parseAs(quoteSchema, request.body, "The body");
      const refusal = await visitors.quote({
        requester,
        seats,
        terms: completeTerms({ ...terms, aggregator: own, panel: own, quorum: 1 }),
      });
      return { accepts: !refusal, refusal };
    },
  );
}
