import { N } from "ethers";
import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { MAX_PRICES } from "../../abi/ticker.js";
import { toJson } from "../../common/json.js";
import { address, parseAs, uint256 } from "../../common/schemas.js";
import type { Aggregator } from "../aggregator.js";
import type { Allowance } from "../allowance.js";
import { answer, documented, handoverResponses } from "../responses.js";
import { TICK_REFUSALS } from "./inbox.js";
import { TickerViews } from "./view.js";

const MAX_ROUND = 2 ** 32 - 1;
const SIGNATURE_HINT = "expected 65 bytes in hex: r, a low s, and a v of 27 or 28";
const tickBody = z.strictObject({
  round: z.int().min(1).max(MAX_ROUND),
  source: address,
  commitment: uint256,
  // The ticker takes only this form, so a tick in any other would spoil its whole round.
  signature: z
    .string()
    .regex(/^0x[0-9a-fA-F]{128}1[bcBC]$/, { error: SIGNATURE_HINT, abort: true })
    .refine((text) => BigInt(`0x${text.slice(66, 130)}`) <= N / 2n, SIGNATURE_HINT),
  salt: uint256,
  words: z.array(uint256).min(1).max(MAX_PRICES),
});
const params = z.object({ address });
const roundParams = params.extend({ round: z.coerce.number().int().min(1).max(MAX_ROUND) });

const NO_ROUND = {
  "unknown-round": [404, "That is not one of this ticker's latest published rounds."],
} as const;

export function addTickerRoutes(app: FastifyInstance, aggregator: Aggregator, allowance: Allowance): void {
  const views = new Map<string, TickerViews>();
  /** They are made on demand, since the port opens before the aggregator has read its tickers. */
  function viewsOf(ticker: string): TickerViews | undefined {
    const watch = aggregator.publishers.get(ticker)?.watch;
    const key = watch && aggregator.served.get(watch.ticker.terms.circuitId)?.keyring.inference.key;
    if (watch && key && !views.has(ticker))
      views.set(ticker, new TickerViews(watch, key.verificationKey, allowance));
    return views.get(ticker);
  }
  const tickerIn = (request: { params: unknown }): string =>
    parseAs(params, request.params, "The path").address;
  const plain = (value: unknown): unknown => JSON.parse(toJson(value));

  app.post(
    "/v1/tickers/:address/ticks",
    documented(
      "Hand over a source's tick for one round: its commitment, signed under EIP-712, and the opening",
      { params, body: tickBody },
      handoverResponses(TICK_REFUSALS),
    ),
    async (request, reply) => {
      const [publisher, tick] = [
        aggregator.publishers.get(tickerIn(request)),
        parseAs(tickBody, request.body, "The body"),
      ];
      return answer(reply, publisher?.receive(tick) ?? "unknown-ticker", TICK_REFUSALS);
    },
  );

  app.get(
    "/v1/tickers",
    documented("List this aggregator's tickers, with their prices", {}, { 200: "The tickers." }),
    async () => ({ tickers: [...aggregator.publishers.keys()].map((ticker) => viewsOf(ticker)?.summary()) }),
  );

  app.get(
    "/v1/tickers/:address",
    documented(
      "A ticker's prices, sources and latest published rounds",
      { params },
      { 200: "The ticker.", 404: TICK_REFUSALS["unknown-ticker"][1] },
    ),
    async (request, reply) => {
      const found = viewsOf(tickerIn(request));
      return found ? plain(await found.view()) : answer(reply, "unknown-ticker", TICK_REFUSALS);
    },
  );

  app.get(
    "/v1/tickers/:address/rounds/:round",
    documented(
      "A published round's prices, seats and proof",
      { params: roundParams },
      { 200: "The round.", 404: NO_ROUND["unknown-round"][1] },
    ),
    async (request, reply) => {
      const { address: ticker, round } = parseAs(roundParams, request.params, "The path");
      const view = await viewsOf(ticker)?.round(round);
      return view ? plain(view) : answer(reply, "unknown-round", NO_ROUND);
    },
  );
}
