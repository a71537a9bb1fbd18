import { z } from "zod";
import type { Terms } from "../../abi/request.js";
import { JobError } from "../../common/errors.js";
import { fetchBounded } from "../../common/http.js";
import { uint256 } from "../../common/schemas.js";
import { LIMITS, routeOf } from "../../handover/hand.js";
import type { OracleLocation } from "../../protocol/messages.js";
import type { Shape } from "../../protocol/shape.js";
import { reasonToDecline } from "../../relayer/policy.js";

const list = z.array(z.string());
const relayerSchema = z.object({
  ...{ chainId: z.number(), oracle: z.string() },
  ...{ requesters: list, aggregators: list, circuits: list },
  tokens: z.record(z.string(), z.object({ maxBond: uint256 })),
  minObjectionSeconds: z.number(),
});

/** Why the relayer at this URL would not serve such a request, as far as it says. Its budget is not asked. */
export async function relayerProblem(
  url: string,
  oracle: OracleLocation,
  requester: string,
  terms: Terms,
  shape: Shape,
): Promise<string | undefined> {
  const { aggregator, circuitId } = terms;
  try {
    const found = relayerSchema.parse(
      JSON.parse((await fetchBounded(routeOf(url, "v1/relayer"), {}, LIMITS)).text),
    );
    if (found.chainId !== oracle.chainId || found.oracle !== oracle.address)
      return "it serves another oracle";
    if (!found.requesters.includes(requester)) return `${requester} is not among its requesters`;
    if (!found.aggregators.includes(aggregator)) return `${aggregator} is not among its aggregators`;
    return found.circuits.includes(circuitId.toLowerCase())
      ? reasonToDecline(found, { terms }, shape)
      : `circuit ${circuitId} is not among its circuits`;
  } catch (error) {
    const cause =
      error instanceof JobError ? `it cannot be reached: ${error.message}` : "no relayer is at its URL";
    return `${cause}. Check that it runs, and its URL`;
  }
}
