// The kinds of request, honest and hostile. `terms` changes the usual ones. `act` is called once a block with the
// request's state, and does what that state calls for, so it carries on rightly after a reorg.
import { parseEther } from "ethers";
import { handOpening, handResultKey } from "../../oracle-node/handover/hand.js";
import { proveDelivery } from "../../oracle-node/worker/delivery.js";
import { signCommitment } from "../../oracle-node/worker/sign-commitment.js";
import { GWEI } from "./chain.js";

export const DAY = 86_400;
const WINDOWS = { accept: 1800, commit: 600, settle: 600, objection: 760 };

export const USUAL = {
  ...{ query: "all", taskCount: 4, quorum: 2, windows: WINDOWS },
  ...{ reward: parseEther("0.04"), fee: parseEther("0.01") },
  ...{ bond: parseEther("0.004"), deposit: parseEther("0.0002") },
};

const seatOf = ({ state }, { address }) => state.seats.find(({ worker }) => worker === address);

async function sheetOf(plot, puppet, answers = [0n, 1n, 1n, 0n]) {
  plot.sheets[puppet.address] ??= await signCommitment(puppet, plot.request, answers);
  return plot.sheets[puppet.address];
}

async function commit(plot, puppets, answers) {
  const { id, terms } = plot.request;
  for (const puppet of puppets) {
    if (plot.state.phase !== "committing" || seatOf(plot, puppet).commitment) continue;
    const { signed } = await sheetOf(plot, puppet, answers);
    await puppet.send("commit", [id, signed.commitment], { value: terms.bond });
  }
}

async function handOver(plot, { url }, puppets) {
  for (const puppet of puppets) {
    const sheet = plot.sheets[puppet.address];
    if (plot.state.phase !== "settling" || !sheet || sheet.isTaken) continue;
    sheet.isTaken = await handOpening(puppet, url, plot.request.id, sheet.opening).catch(() => false);
  }
}

async function deliver(plot, { keyring, prover }, puppets) {
  for (const puppet of puppets) {
    const { named, delivered } = seatOf(plot, puppet);
    if (plot.state.phase !== "objecting" || !named || delivered) continue;
    const { opening } = plot.sheets[puppet.address];
    const { shards, ...envelope } = await proveDelivery(
      puppet,
      plot.request,
      opening,
      keyring.delivery,
      prover,
    );
    await puppet.send("deliver", [plot.request.id, puppet.address, envelope, shards[0].proof]);
    plot.fire();
  }
}

async function handKey(plot, { url, chain }) {
  if (plot.state.phase !== "requested" || !plot.resultKey || plot.isKeyTaken || chain.time < plot.keyAt)
    return;
  plot.isKeyTaken = await handResultKey(plot.requester, url, plot.request.id, plot.resultKey).catch(
    () => false,
  );
}

async function nameEveryone(plot, { rogue }) {
  const [{ id, terms }, { phase, seats }] = [plot.request, plot.state];
  if (phase === "requested") await rogue.send("accept", [id], { value: terms.reward });
  if (seats.some(({ named }) => named)) plot.fire();
  else if (phase === "settling")
    await rogue.send("nameAbsent", [
      id,
      seats.filter(({ commitment }) => commitment).map(({ worker }) => worker),
    ]);
}

const fireOnceMade = (plot) => plot.fire();

export const HONEST = {
  isPrivate: (draw) => draw % 5 === 0,
  terms: ({ panels }, draw) => ({ panel: draw % 3 ? panels.honest : panels.pair }),
  act: handKey,
};

export const HOSTILE = {
  "key 29 days late, then withholding": {
    isPrivate: () => true,
    keyAfter: 29 * DAY,
    // One seat stays empty, so that the commit window runs its six days.
    terms: ({ panels }) => ({
      panel: panels.puppets,
      windows: { ...WINDOWS, accept: 30 * DAY, commit: 6 * DAY },
    }),
    async act(plot, world) {
      await handKey(plot, world);
      await commit(plot, world.puppets.slice(1));
      await deliver(plot, world, world.puppets.slice(1));
    },
  },
  "key that never comes": {
    burst: 3,
    isPrivate: () => true,
    terms: () => ({ windows: { ...WINDOWS, accept: 30 * DAY } }),
    act: fireOnceMade,
  },
  "free request, long windows": {
    burst: 2,
    terms: () => ({
      ...{ reward: 0n, fee: 0n, deposit: 0n },
      windows: { ...WINDOWS, accept: DAY, commit: 7 * DAY - 2000 },
    }),
    act: fireOnceMade,
  },
  "withholds, then delivers": {
    terms: ({ panels }) => ({ panel: panels.mixed }),
    async act(plot, world) {
      await commit(plot, world.puppets.slice(0, 1));
      await deliver(plot, world, world.puppets.slice(0, 1));
    },
  },
  "withholds for good": {
    terms: ({ panels }) => ({ panel: panels.mixed }),
    async act(plot, { puppets }) {
      await commit(plot, puppets.slice(0, 1));
      if (seatOf(plot, puppets[0]).named) plot.fire();
    },
  },
  "burst at a poor worker": {
    burst: 4,
    terms: ({ panels, rogue }) => ({
      ...{ aggregator: rogue.address, panel: panels.poor, quorum: 1 },
      ...{ reward: parseEther("0.002"), bond: parseEther("0.01"), deposit: 0n },
    }),
    act: nameEveryone,
  },
  "aggregator names the honest": {
    terms: ({ rogue }) => ({ aggregator: rogue.address, deposit: 0n }),
    act: nameEveryone,
  },
  "filler tasks": {
    terms: ({ panels }) => ({ panel: panels.victim, query: "first only", reward: parseEther("0.008") }),
    async act(plot, world) {
      const puppets = world.puppets.slice(0, 3);
      await commit(plot, puppets, [null, 1n, 1n, 1n]);
      await handOver(plot, world, puppets);
      if (seatOf(plot, puppets[0]).commitment) plot.fire();
    },
  },
  "front-run batch": {
    terms: ({ panels }) => ({ panel: panels.puppets, quorum: 4 }),
    async act(plot, world) {
      const { puppets, frontRunner, nodes, chain } = world;
      const { id, terms } = plot.request;
      await handOver(plot, world, puppets);
      if (plot.state.phase !== "committing") return;
      const batch = [];
      for (const puppet of puppets) batch.push((await sheetOf(plot, puppet)).signed);
      // The relayer is a library's caller, and asks again if a call fails or a reorg undoes it.
      plot.relaying ??= nodes.relayer.account
        .relayCommitments(plot.request, batch)
        .catch(() => undefined)
        .finally(() => Object.assign(plot, { relaying: undefined }));
      const { pending } = await chain.send("txpool_content");
      const pooled = Object.values(
        pending[nodes.relayer.address.toLowerCase()] ?? pending[nodes.relayer.address] ?? {},
      );
      if (seatOf(plot, puppets[0]).commitment || !pooled.some(({ input }) => input.includes(id.slice(2))))
        return;
      await frontRunner.send("commitSigned", [id, batch.slice(0, 1)], {
        value: terms.bond,
        tip: 100n * GWEI,
      });
      plot.fire();
    },
  },
  "callback that burns its gas": {
    terms: () => ({ callbackGas: 200_000 }),
    async act(plot, { chain, client }) {
      const { id, requester, block } = plot.request;
      // The requester has become a contract whose only instruction is INVALID.
      if (plot.state.phase !== "settled") return chain.send("anvil_setCode", requester, "0xfe");
      if (
        !plot.hasFired &&
        (await client.oracle.queryFilter(client.oracle.filters.CallbackFailed(id), block)).length
      )
        plot.fire();
    },
  },
};
