import type { EventEmitter } from "node:events";
import { Counter, collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { ETHER } from "../abi/request.js";
import type { Duties } from "../budgeting/duties.js";
import { addTickerMetrics } from "./ticker-metrics.js";

/** The metrics that both roles have. */
export function roleMetrics(
  duties: Duties,
  role: Pick<EventEmitter, "on">,
  eventNames: readonly string[],
): Registry {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });

  const events = new Counter({
    name: "zkti_request_events_total",
    help: "Steps taken, by kind.",
    labelNames: ["event"],
    registers,
  });
  for (const event of eventNames) {
    events.inc({ event }, 0);
    role.on(event, () => events.inc({ event }));
  }

  const gauge = (name: string, help: string, read: () => number | undefined): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      collect() {
        this.set(read() ?? Number.NaN);
      },
    });
  const { watcher, admission } = duties;
  gauge(
    "zkti_active_requests",
    "Requests that were taken on and are not yet final.",
    () => admission.room.loads.size,
  );
  gauge("zkti_waiting_requests", "Requests that may still be taken on.", () => admission.waitingCount);
  gauge("zkti_head_block", "The latest block seen.", () => watcher.head?.latest);
  gauge("zkti_head_timestamp_seconds", "That block's time.", () => watcher.head?.time);
  gauge(
    "zkti_last_poll_timestamp_seconds",
    "When the chain was last read in full.",
    () => watcher.polledAt / 1000,
  );
  gauge(
    "zkti_nearest_deadline_timestamp_seconds",
    "The nearest end of a phase among the requests under way.",
    () => duties.nearestDeadline,
  );
  gauge("zkti_reserved_wei", "The ether to keep for the requests under way.", () => Number(duties.reserved));

  const byToken = (name: string, help: string, read: (token: string) => bigint | undefined): Gauge =>
    new Gauge({
      name,
      help: `${help}, in a token's smallest unit.`,
      labelNames: ["token"],
      registers,
      collect() {
        for (const token of duties.tokens)
          this.set({ token: token === ETHER ? "ether" : token }, Number(read(token) ?? Number.NaN));
      },
    });
  byToken("zkti_balance", "The wallet's balance", (token) => duties.balances.get(token));
  byToken("zkti_locked", "Stakes or bonds in the requests under way", (token) => duties.locked(token));
  byToken("zkti_owed", "What final requests owe and is yet to be withdrawn", (token) => duties.owed(token));
  addTickerMetrics(duties, registry);
  return registry;
}
