// Asks an aggregator why it would not take a request, or has not. Its words are a stranger's.
import { z } from "zod";
import { type Fetched, fetchBounded, postJson } from "../common/http.js";
import { printable } from "../common/text.js";
import { LIMITS, routeOf } from "./hand.js";
import { quoteSchema } from "./quote.js";

const refusalSchema = z.object({
  reason: z.string().transform((text) => printable(text, 400)),
  final: z.boolean(),
  needsBetterTerms: z.boolean().optional(),
});

export type Refusal = z.infer<typeof refusalSchema>;

const refusalReply = z.object({ refusal: refusalSchema.optional() });
const quoteReply = refusalReply.extend({ accepts: z.boolean() });

/** A request's view also holds its seats and its timeline. */
const VIEW_LIMITS = { ...LIMITS, maxBytes: 2 ** 20 };

async function replyOf<T>(exchange: Promise<Fetched>, schema: z.ZodType<T>): Promise<T | undefined> {
  try {
    const { status, text } = await exchange;
    return status === 200 ? schema.parse(JSON.parse(text)) : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined if it gives no quote: it is down or busy, or of a release that has none. */
export function askQuote(
  url: string,
  terms: z.infer<typeof quoteSchema>,
): Promise<z.infer<typeof quoteReply> | undefined> {
  // The question itself stays here until the request is made.
  const body = Object.fromEntries(Object.entries(terms).filter(([name]) => name in quoteSchema.shape));
  return replyOf(postJson(routeOf(url, "v1/quotes"), body, LIMITS), quoteReply);
}

/** Undefined if it has none, or does not say. */
export async function askRefusal(url: string, id: string): Promise<Refusal | undefined> {
  return (await replyOf(fetchBounded(routeOf(url, `v1/requests/${id}`), {}, VIEW_LIMITS), refusalReply))
    ?.refusal;
}
