import { Counter, Histogram, type Registry } from "prom-client";
import { roleMetrics } from "../monitoring/metrics.js";
import type { Aggregator } from "./aggregator.js";

export function metricsOf(aggregator: Aggregator): Registry {
  const registry = roleMetrics(aggregator.duties, aggregator, [
    "declined",
    "deferred",
    "accepted",
    "named",
    "settled",
    "failed",
  ]);
  const registers = [registry];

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

  return registry;
}
