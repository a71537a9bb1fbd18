import { type ContractTransaction, ZeroHash } from "ethers";
import { at } from "../common/arrays.js";
import { max, min } from "../common/bigint.js";
import type { Shard } from "../protocol/sequence.js";
import type { Proof } from "../proving/groth16.js";
import { safeGas } from "../sending/estimate.js";
import type { OracleAccount } from "./account.js";

/** The contract's limit on a batch, and room under the 128 KiB that clients relay. */
const [MAX_BATCH, MAX_BYTES] = [256, 100_000];

/** A shard as the contracts take it, with its proof and without its secrets. */
export interface ProvenShard {
  readonly link: bigint;
  readonly words: bigint[];
  readonly proof: { readonly points: Proof; readonly beta: bigint };
}

export function provenShards(shards: readonly Shard[], proofs: readonly Proof[]): ProvenShard[] {
  return shards.map(({ link, words, publicSignals: [beta] }, i) => ({
    link,
    words: [...words],
    proof: { points: at(proofs, i), beta },
  }));
}

/** Sends what the chain lacks of a sequence, in as few transactions as fit. Gives the gas that they used. */
export async function sendShards(
  account: OracleAccount,
  { requestId, verifier, common }: { requestId: string; verifier: string; common: readonly bigint[] },
  shards: readonly ProvenShard[],
  deadline?: number,
): Promise<bigint> {
  const { client, address, sender } = account;
  const subject = { requestId, verifier, common: [...common], width: at(shards, 0).words.length };
  const id = await client.shards.sequenceId(address, subject);
  const { count, link, root } = await client.shards.progress(id);
  if (root !== ZeroHash) return 0n;

  const extend = (first: number, size: number): Promise<ContractTransaction> =>
    client.shards.extend.populateTransaction(subject, first, shards.slice(first, first + size));
  const mostByBytes = Math.floor((MAX_BYTES / 32 - common.length) / (subject.width + 14));
  let [first, gas] = [shards[Number(count) - 1]?.link === link ? Number(count) : 0, 0n];
  while (first < shards.length) {
    const intent = `extend ${id} from ${first}`;
    let receipt = await sender.earlier(intent);
    if (receipt?.status !== 1) {
      const most = Math.max(1, Math.min(MAX_BATCH, mostByBytes, shards.length - first));
      const size = await batchSize(account, most, (tried) => extend(first, tried));
      receipt = await sender.send(intent, await extend(first, size), deadline);
    }
    // Each shard leaves one log. An earlier attempt may have sent another number of them.
    first += Math.max(1, receipt.logs.length);
    gas += receipt.gasUsed;
  }
  return gas;
}

/** As many shards as fit half a block, by the chain's own estimates for one and for two. */
async function batchSize(
  { sender }: OracleAccount,
  most: number,
  extend: (size: number) => Promise<ContractTransaction>,
): Promise<number> {
  if (most === 1) return 1;
  const [one, tip] = await sender.estimate(await extend(1));
  const room = min((safeGas(tip) * 3n) / 4n, tip.gasLimit / 2n);
  if (2n * one > room) return 1;
  const [two] = await sender.estimate(await extend(2));
  // The first pays for the transaction and for new slots, but later ones pay for some too.
  return Math.min(most, 1 + Number((room - one) / max(two - one, one / 2n)));
}
