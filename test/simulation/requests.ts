// Makes the requests, keeps up with their states, and lets their parties act.
import { AbiCoder, keccak256, toQuantity } from "ethers";
import { completeTerms, isFinal, ORACLE_ABI } from "../../oracle-node/abi/request.js";
import { newResultKey } from "../../oracle-node/protocol/result.js";
import { BLOCK_SECONDS } from "./chain.js";
import { DAY, HONEST, HOSTILE, USUAL } from "./plots.js";

const ID_TYPES = ["uint256", "address", "address", "uint256", ORACLE_ABI.getFunction("request").inputs[0]];
/** The chain leaps over a long window only after this many blocks in which nothing happened. */
const QUIET_BLOCKS = 8;

export function trackRequests(world) {
  const { chain, client, tally } = world;
  const [plots, startedAt] = [[], chain.time];
  let [readTo, activeAt] = [chain.number, chain.number];
  const unfinished = () => plots.filter(({ state }) => !isFinal(state.phase));

  /** Until when nothing is expected of anyone in this request. */
  function restsUntil({ request, state, keyAt }) {
    const { accept, commit } = request.terms.windows;
    if (state.phase === "committing" && commit >= DAY) return state.deadline;
    if (state.phase !== "requested" || accept < DAY) return 0;
    if (chain.time < keyAt + USUAL.windows.accept && keyAt > startedAt) return keyAt;
    return Number.POSITIVE_INFINITY;
  }

  return {
    plots,
    unfinished,

    async add({ kind, draw }) {
      const script = HOSTILE[kind] ?? HONEST;
      // Each has a requester of its own, so that its id is the same on every fork.
      const requester = await world.actor(`requester ${plots.length}`);
      const { resultKey, resultKeyHash } = script.isPrivate?.(draw) ? newResultKey() : {};
      const terms = completeTerms({
        ...{ ...USUAL, aggregator: world.nodes.aggregator.address, circuitId: world.circuitId },
        ...{ panel: world.panels.honest, resultKeyHash, ...script.terms(world, draw) },
      });
      const named = [client.chainId, client.address, requester.address, 0, terms];
      const id = keccak256(AbiCoder.defaultAbiCoder().encode(ID_TYPES, named));
      const plot = {
        ...{ kind, script, requester, resultKey, keyAt: startedAt + (script.keyAfter ?? 0), sheets: {} },
        request: { id, requester: requester.address, terms, block: chain.number - 4 },
        state: { phase: "unknown" },
        fire() {
          if (!plot.hasFired) tally.fired(kind);
          plot.hasFired = true;
        },
      };
      plots.push(plot);
    },

    async act(isAfterReorg) {
      const range = { fromBlock: toQuantity(Math.min(readTo + 1, chain.number)), toBlock: "latest" };
      const logs = await chain.send("eth_getLogs", { address: client.address, ...range });
      const changed = new Set(logs.map(({ topics }) => topics[1]));
      readTo = chain.number;
      if (logs.length > 0) activeAt = chain.number;
      for (const plot of plots) {
        const { id, terms } = plot.request;
        const { deadline, changedIn } = plot.state;
        const isDue = changed.has(id) || (deadline > 0 && chain.time >= deadline);
        if (isDue || (isAfterReorg && changedIn > chain.number - 8))
          plot.state = { ...(await client.state(id, chain.number)), changedIn: chain.number };
        if (plot.state.phase !== "unknown") await plot.script.act(plot, world);
        else {
          await chain.send("anvil_setCode", plot.requester.address, "0x");
          await chain.send("anvil_setBalance", plot.requester.address, toQuantity(10n ** 20n));
          await plot.requester.send("request", [terms], { value: terms.reward + terms.fee });
        }
      }
    },

    /** How far ahead the next block is. No window of less than a day is ever cut short. */
    secondsToNextBlock() {
      const open = unfinished();
      if (open.length === 0 || chain.number < activeAt + QUIET_BLOCKS) return BLOCK_SECONDS;
      const until = Math.min(
        Math.max(...open.map(({ state }) => state.deadline ?? 0)),
        ...open.map(restsUntil),
      );
      return Math.max(BLOCK_SECONDS, until - chain.time);
    },
  };
}
