// What the routes have in common: their OpenAPI entries, and their answers to a handover.
import type { FastifyReply, FastifySchema } from "fastify";
import { z } from "zod";

/** By the code that a client sees. */
type Refusals<Code extends string> = Readonly<Record<Code, readonly [status: number, message: string]>>;

const errorBody = z.object({ error: z.string(), message: z.string() });

/** The OpenAPI entry of a route. Zod does the checking, from the same schemas. */
export function documented(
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

export function handoverResponses(refusals: Refusals<string>): Record<number, string> {
  return {
    200: "A repeat. Nothing changed.",
    201: "Stored on disk.",
    400: "Malformed.",
    413: "Over the size limit.",
    429: "Over the rate limit.",
    ...Object.fromEntries(Object.values(refusals)),
  };
}

export function answer<Code extends string>(
  reply: FastifyReply,
  outcome: NoInfer<Code> | "stored" | "repeated",
  refusals: Refusals<Code>,
): FastifyReply {
  if (outcome === "stored" || outcome === "repeated")
    return reply.code(outcome === "stored" ? 201 : 200).send({ status: outcome });
  const [status, message] = refusals[outcome];
  return reply.code(status).send({ error: outcome, message });
}
