// What happens in which block. The seed fixes this schedule, but not how the nodes' work interleaves with it,
// so two runs of one seed meet the same faults and need not send the same transactions.
import { createHash } from "node:crypto";
import { FAULTS } from "./faults.js";
import { HOSTILE } from "./plots.js";

export const WORKERS = ["worker 1", "worker 2", "worker 3"];
export const CONFIRMATIONS = 3;
/** One round has every kind of fault and of hostile party in it. */
const ROUND_BLOCKS = 60;

function randomFrom(seed) {
  let draws = 0;
  const between = (least, most) =>
    least + (createHash("sha256").update(`${seed} ${draws++}`).digest().readUInt32BE() % (most - least + 1));
  return { between, pick: (list) => list[between(0, list.length - 1)] };
}

/** Events, each with its block. A run has at least the requests of one round's hostile parties, and 12 honest ones. */
export function scheduleOf(seed, requests) {
  const { between, pick } = randomFrom(seed);
  const rounds = Math.max(1, Math.round(requests / 70));
  const blocks = rounds * ROUND_BLOCKS;
  const events = [];

  for (let round = 0; round < rounds; round++) {
    const within = (least, most) => round * ROUND_BLOCKS + between(least, most);
    const add = (event) => events.push({ at: within(4, 40), ...event });
    for (const [kind, { burst = 1 }] of Object.entries(HOSTILE)) {
      const at = within(0, 20);
      for (let i = 0; i < burst; i++) add({ type: "request", kind, at, draw: between(0, 999) });
    }
    for (const [kind, fault] of Object.entries(FAULTS)) {
      const [node, blocks] = [fault.node ?? pick(WORKERS), fault.blocks ?? between(3, 6)];
      // The aggregator's first endpoint freezes for long, and would hide its other faults.
      const at = kind === "frozen head" ? within(30, 40) : within(4, 36);
      add({ type: "fault", kind, node, blocks, at });
      if (fault.downBlocks)
        add({ type: "restart", node, at, moment: "call", calls: 1, blocks: fault.downBlocks });
      else if (!fault.node) add({ type: "fault", kind, node: pick(["aggregator", "poor worker"]), blocks });
    }
    for (const node of ["aggregator", "aggregator", "poor worker", ...WORKERS]) {
      const moment = pick(["call", "before a broadcast", "after a broadcast"]);
      add({ type: "restart", node, moment, calls: between(1, 40), blocks: between(0, 3) });
    }
    for (const [i, keeps] of [true, false, true, false].entries())
      add({
        type: "reorg",
        at: within(8 + 12 * i, 16 + 12 * i),
        depth: between(1, CONFIRMATIONS - 1),
        keeps,
      });
    add({ type: "spike", at: within(10, 25), gwei: between(8, 40), blocks: between(3, 5) });
    add({ type: "spike", at: within(45, 55), gwei: 600, blocks: between(2, 4) });
  }

  const honest = Math.max(12, requests - events.filter(({ type }) => type === "request").length);
  for (let i = 0; i < honest; i++) {
    const at = Math.floor((i * blocks) / honest) + between(0, 3);
    events.push({ type: "request", kind: "honest", at, draw: between(0, 999) });
  }
  return { blocks, events };
}
