// Anvil, with every block's time and base fee chosen by the simulation.
import { Agent, request } from "node:http";
import { json } from "node:stream/consumers";
import { toQuantity } from "ethers";
import { startAnvil } from "../support/servers.js";

export const GWEI = 10n ** 9n;
/** The tip that the endpoints advise. The market's price in a block is its base fee plus this. */
export const TIP = GWEI;
export const BLOCK_SECONDS = 20;

export async function startChain() {
  const anvil = await startAnvil("--gas-limit", 100_000_000, "--prune-history", 128, "--accounts", 0);
  const agent = new Agent({ keepAlive: true });
  const post = (method, params) =>
    new Promise((resolve, reject) => {
      const options = { method: "POST", agent, headers: { "content-type": "application/json" } };
      request(anvil.url, options, (response) => resolve(json(response)))
        .on("error", reject)
        .end(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }));
    });
  async function send(method, ...params) {
    const { result, error } = await post(method, params);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  /** The nodes ask much the same, and within a block the answer is the same. */
  const replies = new Map();
  let changing;
  let broadcasts = [];
  let fork;

  async function mine(seconds) {
    await send("anvil_setNextBlockBaseFeePerGas", toQuantity(chain.baseFee));
    await send("evm_mine", chain.time + seconds);
    Object.assign(chain, { number: chain.number + 1, time: chain.time + seconds });
  }

  /** No node sees a change half done. */
  function atOnce(change) {
    changing = change().finally(() => {
      replies.clear();
      changing = undefined;
    });
    return changing;
  }

  const chain = {
    ...{ url: anvil.url, send, number: 0, time: 0, baseFee: GWEI },

    /** What a sound endpoint replies. */
    async answer(method, params) {
      while (changing) await changing;
      if (method === "eth_maxPriorityFeePerGas") return { result: toQuantity(TIP) };
      if (method === "eth_gasPrice") return { result: toQuantity(chain.baseFee + TIP) };
      if (method === "eth_sendRawTransaction") broadcasts.push(params[0]);
      if (method === "eth_sendRawTransaction" || params.includes("pending")) return post(method, params);
      // Like geth. Anvil would estimate on top of its pool, at a time of its own.
      const pinned = method === "eth_estimateGas" ? [params[0], params[1] ?? "latest"] : params;
      const key = method + JSON.stringify(pinned);
      if (!replies.has(key)) replies.set(key, post(method, pinned));
      return replies.get(key);
    },

    /** From here on, there is a block only when the simulation mines one. */
    async takeOver() {
      await send("evm_setAutomine", false);
      const { number, timestamp } = await send("eth_getBlockByNumber", "latest", false);
      Object.assign(chain, { number: Number(number), time: Number(timestamp) });
      for (let i = 0; i < 24; i++) await chain.mine();
    },

    mine: (seconds = BLOCK_SECONDS) => atOnce(() => mine(seconds)),

    /** The next reorg goes back to this block. */
    async markFork() {
      fork = { id: await send("evm_snapshot"), number: chain.number, time: chain.time };
      broadcasts = [];
    },

    /** Replaces the blocks since the fork, and gives how many transactions they had. They are mined again, or lost. */
    reorg: (keeps) =>
      atOnce(async () => {
        const [depth, orphans] = [chain.number - fork.number, []];
        for (let number = fork.number + 1; number <= chain.number; number++) {
          const { transactions } = await send("eth_getBlockByNumber", toQuantity(number), false);
          for (const hash of transactions) orphans.push(await send("eth_getRawTransactionByHash", hash));
        }
        await send("evm_revert", fork.id);
        await send("anvil_dropAllTransactions");
        Object.assign(chain, { number: fork.number, time: fork.time });
        await mine(BLOCK_SECONDS + 1);
        if (keeps)
          for (const raw of new Set([...orphans, ...broadcasts])) await post("eth_sendRawTransaction", [raw]);
        for (let i = 0; i < depth; i++) await mine(BLOCK_SECONDS);
        return orphans.length;
      }),

    async close() {
      agent.destroy();
      await anvil.close();
    },
  };
  return chain;
}
