import { ZeroHash } from "ethers";
import { at } from "../common/arrays.js";
import type { Shard } from "../protocol/sequence.js";
import type { Proof } from "../proving/groth16.js";
import type { OracleAccount } from "./account.js";

/** Under the cap of 16,777,216 on a transaction, with room for the estimate's margin. */
const BATCH_GAS = 12_000_000;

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
  { client, address, sender }: OracleAccount,
  { requestId, verifier, common }: { requestId: string; verifier: string; common: readonly bigint[] },
  shards: readonly ProvenShard[],
): Promise<bigint> {
  const subject = { requestId, verifier, common: [...common], width: at(shards, 0).words.length };
  const id = await client.shards.sequenceId(address, subject);
  const { count, link, root } = await client.shards.progress(id);
  if (root !== ZeroHash) return 0n;

  // An upper bound on a shard's cost: its proof, its statement, and its words in the tree.
  const batch = Math.max(1, Math.floor(BATCH_GAS / (260_000 + 300 * common.length + 12_000 * subject.width)));
  let gas = 0n;
  for (
    let first = shards[Number(count) - 1]?.link === link ? Number(count) : 0;
    first < shards.length;
    first += batch
  ) {
    const next = shards.slice(first, first + batch);
    gas += (
      await sender.send(
        `extend ${id} from ${first}`,
        await client.shards.extend.populateTransaction(subject, first, next),
      )
    ).gasUsed;
  }
  return gas;
}
