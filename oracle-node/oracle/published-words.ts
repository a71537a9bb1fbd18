import { type Log, type TopicFilter, ZeroAddress } from "ethers";
import type { ZktiShards } from "../abi/generated/index.js";
import { ORACLE_ABI, type OracleRequest } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import { merklePath } from "../protocol/sequence.js";

interface Reader {
  readonly shards: ZktiShards;
  logs(topics: TopicFilter, fromBlock: number, address?: string): Promise<Log[]>;
}

/** The words that a worker delivered in shards, or by default the truths. Checked against the stored root. */
export async function publishedWords(
  client: Reader,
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
