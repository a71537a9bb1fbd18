import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { completeTerms } from "../abi/request.js";
import { address, hash, parseAs, signature, uint256 } from "../common/schemas.js";
import { quoteSchema } from "../handover/quote.js";
import { fieldElement } from "../protocol/field.js";
import { MAX_REQUEST_TASKS } from "../protocol/shape.js";
import type { Aggregator } from "./aggregator.js";
import type { Allowance } from "./allowance.js";
import { REFUSALS } from "./intake.js";
import { answer, documented, handoverResponses } from "./responses.js";
import { PUT_OFF, Strikes } from "./strikes.js";
import { Visitors } from "./visitors.js";

const openingBody = z.strictObject({
  worker: address,
  salt: uint256,
  words: z.array(uint256).min(1).max(MAX_REQUEST_TASKS),
  signature: signature.optional(),
});
const envelopeBody = z.strictObject({
  worker: address,
  ephemeralKey: z.tuple([fieldElement, fieldElement]),
  ciphertext: z.array(fieldElement).min(2).max(MAX_REQUEST_TASKS),
});
const keyBody = z.strictObject({ key: uint256, signature: signature.optional() });
const params = z.object({ id: hash });
const paging = z.object({
  limit: z.coerce.number().int().min(1).max(100).default(20),
  before: hash.optional(),
  search: z.string().max(256).optional(),
});

export function addRoutes(app: FastifyInstance, aggregator: Aggregator, allowance: Allowance): void {
  const { client, address: own } = aggregator.account;
  const visitors = new Visitors(aggregator, allowance);
  const { follower } = aggregator.watcher;
  const idIn = (request: { params: unknown }): string => parseAs(params, request.params, "The path").id;

  app.post(
    "/v1/requests/:id/openings",
    documented(
      "Hand over a worker's opening, signed under EIP-712",
      { params, body: openingBody },
      handoverResponses(REFUSALS),
    ),
    async (request, reply) =>
      answer(
        reply,
        await aggregator.receiveOpening(idIn(request), parseAs(openingBody, request.body, "The body")),
        REFUSALS,
      ),
  );

  const strikes = new Strikes();
  app.post(
    "/v1/requests/:id/envelopes",
    documented(
      "Hand over a worker's opening, sealed to this aggregator's encryption key",
      { params, body: envelopeBody },
      handoverResponses(REFUSALS),
    ),
    async (request, reply) => {
      const [id, body] = [idIn(request), parseAs(envelopeBody, request.body, "The body")];
      const outcome = await strikes.check(
        request.ip,
        () => aggregator.receiveEnvelope(id, body),
        // A delivery's envelope is public, so anyone could send that one again and again.
        (found) => found === "mismatch" || found === "too-late",
      );
      return outcome ? answer(reply, outcome, REFUSALS) : reply.code(429).send(PUT_OFF);
    },
  );

  app.post(
    "/v1/requests/:id/result-key",
    documented(
      "Hand over a private request's result key, signed under EIP-712",
      { params, body: keyBody },
      handoverResponses(REFUSALS),
    ),
    async (request, reply) =>
      answer(
        reply,
        await aggregator.receiveResultKey(idIn(request), parseAs(keyBody, request.body, "The body")),
        REFUSALS,
      ),
  );

  app.get(
    "/v1/requests",
    documented(
      "List this aggregator's requests, newest first. A search takes a part of an id, a requester or a query",
      { querystring: paging },
      { 200: "A page of requests." },
    ),
    async (request) => {
      const { limit, before, search } = parseAs(paging, request.query, "The query");
      const page = follower.recent(limit + 1, before, search);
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
      if (!found) return answer(reply, "unknown-request", REFUSALS);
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
