import { messageOf } from "../common/errors.js";
import { fetchBounded } from "../common/http.js";
import type { OracleLocation } from "../protocol/messages.js";
import { LIMITS, routeOf } from "./hand.js";

export interface UrlProblem {
  readonly cause: string;
  /** An aggregator answers there, and it is not the one that was meant. Any other problem may pass. */
  readonly isAnother?: boolean;
}

const NO_AGGREGATOR = { cause: "its URL is not an aggregator's. Check the URL" };

/** What is wrong with the URL that is configured for an aggregator, if anything is. */
export async function urlProblem(
  url: string,
  address: string,
  oracle: OracleLocation,
): Promise<UrlProblem | undefined> {
  try {
    const { status, text } = await fetchBounded(routeOf(url, "v1/aggregator"), {}, LIMITS);
    // A released aggregator lacks that route, and says so in these words.
    if (status === 404 && text.includes('"no-route"')) {
      const list = await fetchBounded(routeOf(url, "v1/requests?limit=1"), {}, LIMITS);
      if (list.status !== 404) return undefined;
    }
    if (status !== 200) return { cause: `its URL answers with HTTP ${status}. Check the URL` };
    const found = JSON.parse(text);
    if (!/^0x[0-9a-fA-F]{40}$/.test(found.address)) return NO_AGGREGATOR;
    if (found.address !== address)
      return {
        cause: `the aggregator at its URL runs under another key, as ${found.address}. Correct the address, or its key`,
        isAnother: true,
      };
    if (found.oracle === oracle.address && found.chainId === oracle.chainId) return undefined;
    return {
      cause: "the aggregator at its URL serves another oracle. Use the same deployment record",
      isAnother: true,
    };
  } catch (error) {
    return error instanceof SyntaxError || error instanceof TypeError
      ? NO_AGGREGATOR
      : { cause: `it cannot be reached: ${messageOf(error)}. Check that it runs, and its URL` };
  }
}

export async function aggregatorProblem(...args: Parameters<typeof urlProblem>): Promise<string | undefined> {
  return (await urlProblem(...args))?.cause;
}
