import { Counter, Gauge, type Registry } from "prom-client";
import type { Duties } from "../budgeting/duties.js";
import type { TickerWatch } from "../budgeting/ticker-watch.js";

/** For each ticker that a role serves. They are read at each scrape, since the port opens before the tickers are known. */
export function addTickerMetrics({ tickers }: Duties, registry: Registry): void {
  const registers = [registry];
  new Counter({
    name: "zkti_ticker_events_total",
    help: "Steps taken for a ticker, by kind.",
    labelNames: ["ticker", "event"],
    registers,
    collect() {
      this.reset();
      for (const { ticker, counts } of tickers)
        for (const [event, count] of counts) this.inc({ ticker: ticker.address, event }, count);
    },
  });

  const gauge = (name: string, help: string, read: (watch: TickerWatch) => number | bigint): Gauge =>
    new Gauge({
      name,
      help,
      labelNames: ["ticker"],
      registers,
      collect() {
        for (const watch of tickers) this.set({ ticker: watch.ticker.address }, Number(read(watch)));
      },
    });
  gauge(
    "zkti_ticker_oldest_price_timestamp_seconds",
    "When the oldest price was asked for, or 0 if one has no value.",
    ({ state }) => Math.min(...state.prices.map((price) => price?.updatedAt ?? 0)),
  );
  gauge(
    "zkti_ticker_funds",
    "What a ticker holds and nobody has earned, in its token's smallest unit.",
    ({ state }) => state.funds,
  );
  gauge(
    "zkti_ticker_owed",
    "What a ticker owes this node, in its token's smallest unit.",
    ({ owed }) => owed,
  );
}
