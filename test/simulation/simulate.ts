// Plays a schedule against the real nodes, block by block, and gives the record of what happened.
import { GWEI, startChain } from "./chain.js";
import { DUST } from "./checks.js";
import { letWork, POLLS_PER_BLOCK } from "./pace.js";
import { DAY } from "./plots.js";
import { debtsTo, readRecord, waitingNonces } from "./record.js";
import { trackRequests } from "./requests.js";
import { scheduleOf, WORKERS } from "./schedule.js";
import { buildWorld } from "./world.js";

/** Ways to break the setup, so as to see the checks fail. */
export const SABOTAGES = ["no-spare", "lost-database"];
/** A fault that has not bitten this long after the last request is called off. */
const GRACE_BLOCKS = 30;
/** A node that found a withdrawal too dear looks again after 3,600 polls. */
const MAX_CLOSING_BLOCKS = 4000 / POLLS_PER_BLOCK;

function labelOf({ type, kind, node, keeps, gwei }) {
  if (type === "restart") return node === "aggregator" ? "aggregator restart" : "worker restart";
  if (type === "reorg") return keeps ? "reorg that mines again" : "reorg that drops";
  if (type === "spike") return gwei > 500 ? "base fee above maxFeePerGas" : "base fee spike";
  return kind;
}

function tallyOf(events) {
  const injected = {};
  for (const event of events.toSorted((a, b) => a.type.localeCompare(b.type))) {
    if (event.kind === "honest") continue;
    injected[labelOf(event)] ??= { planned: 0, fired: 0 };
    injected[labelOf(event)].planned++;
  }
  const fired = (label, times = 1) => {
    injected[label].fired += times;
  };
  return { injected, fired };
}

/** `write` takes the nodes' log lines. */
export async function simulate({ seed, requests, sabotage, write = () => {}, onProgress = () => {} }) {
  const startedAt = Date.now();
  const schedule = scheduleOf(seed, requests);
  if (sabotage === "lost-database") {
    const restart = {
      type: "restart",
      node: WORKERS[1],
      moment: "after a broadcast",
      calls: 1000,
      blocks: 0,
    };
    schedule.events.push({ ...restart, at: 3, losesDatabase: true });
  }
  const [chain, tally] = [await startChain(), tallyOf(schedule.events)];
  let world;
  try {
    world = await buildWorld(chain, tally, { hasSpare: sabotage !== "no-spare", write });
    await chain.takeOver();
    const first = { number: chain.number, time: chain.time };
    const tracker = trackRequests(world);
    const mostInFlight = await play(world, schedule, tracker, onProgress);
    await letClose(world, tracker.plots);
    const record = await readRecord(world, tracker.plots, first.number);
    const run = {
      ...{ mostInFlight, proofs: world.prover.proofs, prover: world.prover.name },
      ...{ blocks: chain.number - first.number, days: (chain.time - first.time) / DAY },
      seconds: (Date.now() - startedAt) / 1000,
    };
    return { ...record, seed, run, injected: tally.injected };
  } finally {
    await world?.close();
    await chain.close();
  }
}

/** Until every request is final, which the passing of time alone brings about. */
async function play(world, { blocks, events }, tracker, onProgress) {
  const { chain, tally, prover } = world;
  const nodes = Object.values(world.nodes);
  const ofType = (name) => events.filter(({ type }) => type === name);
  let [mostInFlight, isAfterReorg] = [0, false];

  for (let block = 0; block < blocks + GRACE_BLOCKS || tracker.unfinished().length > 0; block++) {
    for (const event of events.filter(({ at }) => at === block)) {
      if (event.type === "request") await tracker.add(event);
      if (event.type === "fault") world.nodes[event.node].endpoints.add(event);
      if (event.type === "restart") world.nodes[event.node].restart(event);
    }
    if (ofType("reorg").some(({ at, depth }) => at - depth === block)) await chain.markFork();
    await Promise.all(nodes.map((node) => node.tend(block >= blocks + GRACE_BLOCKS)));
    await letWork([...nodes, prover]);
    // Last, so that a front-runner sees what the nodes have broadcast.
    await tracker.act(isAfterReorg);

    const spike = ofType("spike").find(({ at, blocks }) => block >= at && block < at + blocks);
    chain.baseFee = BigInt(spike?.gwei ?? 1) * GWEI;
    if (spike) tally.fired(labelOf(spike));
    const reorg = ofType("reorg").find(({ at }) => at === block);
    if (reorg) tally.fired(labelOf(reorg), await chain.reorg(reorg.keeps));
    else await chain.mine(block < blocks ? undefined : tracker.secondsToNextBlock());
    isAfterReorg = reorg !== undefined;

    const open = tracker.unfinished();
    const accepted = open.filter(({ state }) => !["unknown", "requested"].includes(state.phase));
    mostInFlight = Math.max(mostInFlight, accepted.length);
    onProgress({ block, made: tracker.plots.length, unfinished: open.length });
  }
  return mostInFlight;
}

/** Gives the nodes a bounded time to withdraw what they are owed. */
async function letClose(world, plots) {
  const nodes = Object.values(world.nodes);
  const addresses = nodes.map(({ address }) => address);
  for (let blocks = 0; blocks < MAX_CLOSING_BLOCKS; blocks += 5) {
    for (let i = 0; i < 5; i++) {
      await Promise.all(nodes.map((node) => node.tend(true)));
      await letWork(nodes);
      await world.chain.mine();
    }
    if (Object.values(await waitingNonces(world)).some(({ length }) => length > 0)) continue;
    if (Object.values(await debtsTo(world, plots, addresses)).every((amount) => amount <= DUST)) return;
  }
}
