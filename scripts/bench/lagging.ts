import { keccak256, toQuantity } from "ethers";

export interface RpcReply {
  readonly result?: unknown;
  readonly error?: { readonly code: number; readonly message: string };
}

/** Where each method that reads the state takes its block. */
const BLOCK_AT: Readonly<Record<string, number>> = {
  eth_getBlockByNumber: 0,
  eth_call: 1,
  eth_estimateGas: 1,
  eth_getBalance: 1,
  eth_getCode: 1,
  eth_getTransactionCount: 1,
};

/** The reply of an endpoint that has no block after `head`, and passes no transaction on. */
export async function replyAsOf(
  head: number,
  method: string,
  params: readonly unknown[],
  forward: (params?: readonly unknown[]) => Promise<RpcReply>,
): Promise<RpcReply> {
  if (method === "eth_blockNumber") return { result: toQuantity(head) };
  if (method === "eth_sendRawTransaction") return { result: keccak256(String(params[0])) };
  const index = BLOCK_AT[method];
  if (index !== undefined) {
    const block = Number(params[index]);
    if (block > head)
      return index === 0 ? { result: null } : { error: { code: -32000, message: "header not found" } };
    return forward(params.toSpliced(index, 1, toQuantity(Number.isNaN(block) ? head : block)));
  }
  const reply = await forward();
  const isKnown = (item: unknown): boolean => !(Number(Object(item).blockNumber) > head);
  if (Array.isArray(reply.result)) return { result: reply.result.filter(isKnown) };
  return isKnown(reply.result) ? reply : { result: null };
}
