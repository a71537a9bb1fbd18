// What an RPC endpoint can do wrong. `reply` gives the faulty reply to a call, or undefined to leave it alone.
// A fault is at a node's first endpoint. One that is `everywhere` is at the spare too: a node broadcasts to
// both, so it would never notice a refusal by one alone.
import { formatEther, keccak256, Transaction, toQuantity } from "ethers";
import { rpcError } from "../support/servers.js";

const BROADCAST = "eth_sendRawTransaction";
const only = (name, reply) => (call) => (call.method === name ? reply(call) : undefined);
const tagOf = ({ method, params }) => (method === "eth_getBlockByNumber" ? 0 : params.length - 1);

/** The reply of an endpoint that has no block after this one, but knows the latest nonces. */
async function asOf(block, call) {
  const { method, params, chain } = call;
  const at = (...changed) => chain.answer(method, changed);
  if (block >= chain.number || method === "eth_getTransactionCount") return undefined;
  if (method === "eth_blockNumber") return { result: toQuantity(block) };
  if (method === "eth_estimateGas") return at(params[0], toQuantity(block));
  if (method === "eth_getTransactionReceipt" || method === "eth_getLogs") {
    const { result } = await at(...params);
    const isKnown = ({ blockNumber }) => Number(blockNumber) <= block;
    if (!result) return undefined;
    return { result: Array.isArray(result) ? result.filter(isKnown) : isKnown(result) ? result : null };
  }
  if (!["eth_getBlockByNumber", "eth_call", "eth_getBalance", "eth_getCode"].includes(method))
    return undefined;
  const tag = params[tagOf(call)];
  if (tag === "latest") return at(...params.with(tagOf(call), toQuantity(block)));
  if (Number(tag) <= block) return undefined;
  return method === "eth_getBlockByNumber" ? { result: null } : rpcError(-32000, "header not found");
}

export const FAULTS = {
  "failing broadcasts": { everywhere: true, reply: only(BROADCAST, () => ({ http: 502 })) },
  "swallowed broadcasts": {
    everywhere: true,
    reply: only(BROADCAST, ({ params }) => ({ result: keccak256(params[0]) })),
  },
  "broadcasts with no reply": {
    everywhere: true,
    reply: only(BROADCAST, ({ chain, params }) =>
      chain.answer(BROADCAST, params).then(() => ({ http: 504 })),
    ),
  },
  "fee cap": {
    everywhere: true,
    node: "aggregator",
    // Just under what the first settlement offers, since nothing here comes near geth's own cap of 1 ether.
    reply: only(BROADCAST, ({ params, memory }) => {
      const { gasLimit, maxFeePerGas } = Transaction.from(params[0]);
      const fee = gasLimit * maxFeePerGas;
      if (gasLimit > 300_000n) memory.cap ??= (fee * 9n) / 10n;
      if (!(fee > memory.cap)) return undefined;
      const [offered, cap] = [fee, memory.cap].map(formatEther);
      return rpcError(-32000, `tx fee (${offered} ether) exceeds the configured cap (${cap} ether)`);
    }),
  },
  "intrinsic gas": {
    everywhere: true,
    // A rollup's data cost rises by 30% between one transaction's estimate and its broadcast.
    async reply({ method, params, memory, chain }) {
      if (method === "eth_estimateGas" && memory.first) {
        const { result } = await chain.answer(method, params);
        return result && { result: toQuantity((BigInt(result) * 13n) / 10n) };
      }
      if (method !== BROADCAST) return undefined;
      const { nonce, gasLimit } = Transaction.from(params[0]);
      memory.first ??= { nonce, gasLimit };
      const isShort = nonce === memory.first.nonce && gasLimit <= memory.first.gasLimit;
      return isShort ? rpcError(-32000, "intrinsic gas too low") : undefined;
    },
  },
  "lagging reads, fresh nonces": { reply: (call) => asOf(call.chain.number - 4, call) },
  "frozen head": {
    node: "aggregator",
    // Longer than a settle window.
    blocks: 45,
    reply(call) {
      call.memory.block ??= call.chain.number;
      return asOf(call.memory.block, call);
    },
  },
  "late receipts": {
    reply: only("eth_getTransactionReceipt", async ({ method, params, chain }) => {
      const { result } = await chain.answer(method, params);
      return result && Number(result.blockNumber) > chain.number - 4 ? { result: null } : undefined;
    }),
  },
  "rate limit as 429": { reply: () => ({ http: 429 }) },
  "rate limit under 200": {
    reply: () => rpcError(-32005, "daily request count exceeded, request rate limited"),
  },
  "Retry-After": { reply: () => ({ http: 503, headers: { "retry-after": "2" } }) },
  "rate-limited tip": { reply: only("eth_maxPriorityFeePerGas", () => rpcError(429, "Too many requests")) },
  "pruned logs": {
    reply: only("eth_getLogs", ({ params, chain }) =>
      Number(params[0].fromBlock) < chain.number - 3
        ? rpcError(4444, "pruned history unavailable")
        : undefined,
    ),
  },
  "dropped logs": {
    reply: only("eth_getLogs", async ({ method, params, chain }) =>
      (await chain.answer(method, params)).result?.length ? { result: [] } : undefined,
    ),
  },
  "10-block limit on logs": {
    // Only a node that has been away asks for more.
    downBlocks: 11,
    everywhere: true,
    blocks: 20,
    reply: only("eth_getLogs", ({ params: [{ fromBlock, toBlock }] }) =>
      toBlock - fromBlock >= 10 ? rpcError(-32600, "You can ask for up to a 10 block range") : undefined,
    ),
  },
};
