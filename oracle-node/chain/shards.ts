// Sequences of shards on the chain.
import { ZeroAddress, ZeroHash } from "ethers";
import { at } from "../arrays.js";
import { JobError } from "../errors.js";
import { merklePath, type Part } from "../protocol/sequence.js";
import type { Proof } from "../proving/groth16.js";
import type { OracleAccount } from "./account.js";
import type { OracleClient } from "./client.js";
import { ORACLE_ABI, type OracleRequest } from "./request.js";

/** Under the cap of 16,777,216 on a transaction, with room for the estimate's margin. */
const BATCH_GAS = 12_000_000;

/** A part as the contracts take it, with its proof and without its secrets. */
export interface ProvenShard {
  readonly link: bigint;
  readonly words: bigint[];
  readonly proof: { readonly points: Proof; readonly beta: bigint };
}

export function provenShards(parts: readonly Part[], proofs: readonly Proof[]): ProvenShard[] {
  return parts.map(({ link, words, publicSignals: [beta] }, i) => ({
    link,
    words: [...words],
    proof: { points: at(proofs, i), beta },
  }));
}

/** Sends what the chain lacks of a sequence, in as few transactions as fit. Gives the gas that they used. */
export async function sendShards(
  { client, address, sender }: OracleAccount,
  { requestId, verifier, common }: { requestId: string; verifier: string; common: readonly bigint[] },
  parts: readonly ProvenShard[],
): Promise<bigint> {
  const subject = { requestId, verifier, common: [...common], width: at(parts, 0).words.length };
  const id = await client.shards.sequenceId(address, subject);
  const { count, link, root } = await client.shards.progress(id);
  if (root !== ZeroHash) return 0n;

  // An upper bound on a shard's cost: its proof, its statement, and its words in the tree.
  const batch = Math.max(1, Math.floor(BATCH_GAS / (260_000 + 300 * common.length + 12_000 * subject.width)));
  let gas = 0n;
  for (
    let first = parts[Number(count) - 1]?.link === link ? Number(count) : 0;
    first < parts.length;
    first += batch
  ) {
    const shards = parts.slice(first, first + batch);
    gas += (
      await sender.send(
        `extend ${id} from ${first}`,
        await client.shards.extend.populateTransaction(subject, first, shards),
      )
    ).gasUsed;
  }
  return gas;
}

/** The words that a worker delivered in shards, or by default the truths. Checked against the stored root. */
export async function publishedWords(
  client: OracleClient,
  { id, block }: OracleRequest,
  worker: string = ZeroAddress,
): Promise<bigint[]> {
  const { shards } = client;
  const [published] = await client.logs(ORACLE_ABI.encodeFilterTopics("Published", [id, worker]), block);
  if (!published) throw new JobError("The RPC endpoint has no log of the request's shards.");
  const { sequenceId } = ORACLE_ABI.decodeEventLog("Published", published.data, published.topics);

  const logs = await client.logs(
    shards.interface.encodeFilterTopics("ShardAdded", [sequenceId]),
    block,
    await shards.getAddress(),
  );
  const byIndex: bigint[][] = [];
  for (const { data, topics } of logs) {
    const { index, words } = shards.interface.decodeEventLog("ShardAdded", data, topics);
    byIndex[Number(index)] = [...words];
  }
  const words = byIndex.flat();
  if (words.length > 0 && merklePath(words).root === (await shards.progress(sequenceId)).root) return words;
  throw new JobError("The RPC endpoint left out some logs of the request's shards.");
}
