import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Aggregator } from "./aggregator.js";

export function metricsOf(aggregator: Aggregator): Registry {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });

  const events = new Counter({
    name: "zkti_request_events_total",
    help: "Steps taken, by kind.",
    labelNames: ["event"],
    registers,
  });
  for (const event of ["declined", "accepted", "named", "settled", "failed"] as const) {
    events.inc({ event }, 0);
    aggregator.on(event, () => events.inc({ event }));
  }

  const handovers = new Counter({
    name: "zkti_deliveries_total",
    help: "Openings and result keys, by outcome.",
    labelNames: ["outcome"],
    registers,
  });
  aggregator.on("received", (_, outcome) => handovers.inc({ outcome }));

  const buckets = [0.25, 0.5, 1, 2, 5, 10, 30, 60, 300];
  const proving = new Histogram({
    name: "zkti_proving_seconds",
    help: "Time for a witness and its proof.",
    buckets,
    registers,
  });
  aggregator.on("proved", (_, { witnessSeconds, provingSeconds }) =>
    proving.observe(witnessSeconds + provingSeconds),
  );

  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });
  gauge("zkti_active_requests", "Accepted requests that are not yet final.", () => aggregator.activeRequests);
  gauge("zkti_head_block", "The latest block seen.", () => aggregator.watcher.head?.latest ?? Number.NaN);
  gauge(
    "zkti_last_poll_timestamp_seconds",
    "When the chain was last read in full.",
    () => aggregator.watcher.polledAt / 1000,
  );
  return registry;
}
