// What the oracle keeps only in logs: envelopes, and the words of shards. Each search goes back from the
// latest block and stops at what it seeks, so its work does not grow with the age of a request.
import { type Log, type TopicFilter, type TransactionResponse, ZeroAddress, zeroPadValue } from "ethers";
import type { ZktiShards } from "../abi/generated/index.js";
import { ORACLE_ABI, type OracleRequest } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import type { Envelope } from "../protocol/delivery.js";
import { merklePath } from "../protocol/sequence.js";

interface Reader {
  readonly shards: ZktiShards;
  logsBack(topics: TopicFilter, fromBlock: number, address?: string, toBlock?: number): AsyncGenerator<Log>;
}

const [DELIVERED, PUBLISHED] = (["Delivered", "Published"] as const).map(
  (name) => ORACLE_ABI.getEvent(name).topicHash,
) as [string, string];

/**
 * What these workers delivered on-chain, by worker.
 * @param fromBlock No later than the first of their deliveries.
 */
export async function envelopesOf(
  client: Reader,
  request: OracleRequest,
  workers: readonly string[],
  isSharded: boolean,
  fromBlock: number = request.block,
): Promise<Map<string, Envelope>> {
  const [envelopes, sequences] = [new Map<string, Envelope>(), new Map<string, string>()];
  const isWhole = (): boolean =>
    envelopes.size === workers.length && (!isSharded || sequences.size === workers.length);
  let newest: number | undefined;
  for await (const { data, topics, blockNumber } of client.logsBack(
    [[DELIVERED, PUBLISHED], request.id],
    fromBlock,
  )) {
    const { worker, envelope, sequenceId } = ORACLE_ABI.decodeEventLog(topics[0] ?? "", data, topics);
    if (!workers.includes(worker)) continue;
    newest ??= blockNumber;
    if (topics[0] === PUBLISHED) sequences.set(worker, sequenceId);
    else
      envelopes.set(worker, {
        ephemeralKey: [envelope.ephemeralKey[0], envelope.ephemeralKey[1]],
        ciphertext: [...envelope.ciphertext],
      });
    if (isWhole()) break;
  }
  if (!isWhole()) throw new JobError("The RPC endpoint left out the log of a delivery.");

  const words = await wordsOf(client, [...sequences.values()], request.block, newest);
  for (const [worker, envelope] of envelopes) {
    const inShards = words.get(sequences.get(worker) ?? "") ?? [];
    envelopes.set(worker, { ...envelope, ciphertext: [...envelope.ciphertext, ...inShards] });
  }
  return envelopes;
}

/** The truths of a sharded request, as words. */
export async function publishedTruths(client: Reader, request: OracleRequest): Promise<bigint[]> {
  const { sequenceId, blockNumber } = await settledSequence(client, request);
  return (await wordsOf(client, [sequenceId], request.block, blockNumber)).get(sequenceId) ?? [];
}

/** The proofs of its shards. Undefined if they were sent through another contract. */
export async function publishedProofs(
  client: Reader,
  request: OracleRequest,
): Promise<{ link: bigint; points: bigint[] }[] | undefined> {
  const { shards } = client;
  const { sequenceId, blockNumber } = await settledSequence(client, request);
  const count = Number((await shards.progress(sequenceId)).count);
  const found = new Map<number, { link: bigint; points: bigint[] }>();
  const filter = [shards.interface.getEvent("ShardAdded").topicHash, sequenceId];
  let transaction: TransactionResponse | undefined;
  for await (const log of client.logsBack(filter, request.block, await shards.getAddress(), blockNumber)) {
    const { index, link } = shards.interface.decodeEventLog("ShardAdded", log.data, log.topics);
    if (index >= count || found.has(Number(index))) continue;
    if (transaction?.hash !== log.transactionHash) transaction = await log.getTransaction();
    const call = transaction.to === log.address ? shards.interface.parseTransaction(transaction) : null;
    if (call?.name !== "extend") return undefined;
    found.set(Number(index), {
      link,
      points: [...call.args.shards[Number(index - call.args.first)].proof.points],
    });
    if (found.size === count) return [...found].sort(([a], [b]) => a - b).map(([, shard]) => shard);
  }
  return undefined;
}

async function settledSequence(
  client: Reader,
  { id, block }: OracleRequest,
): Promise<{ sequenceId: string; blockNumber: number }> {
  for await (const { data, topics, blockNumber } of client.logsBack(
    [PUBLISHED, id, zeroPadValue(ZeroAddress, 32)],
    block,
  )) {
    const { sequenceId } = ORACLE_ABI.decodeEventLog("Published", data, topics);
    return { sequenceId, blockNumber };
  }
  throw new JobError("The RPC endpoint has no log of the request's shards.");
}

/** The words of complete sequences, found in one search and checked against their stored roots. */
async function wordsOf(
  client: Reader,
  ids: readonly string[],
  fromBlock: number,
  toBlock: number | undefined,
): Promise<Map<string, bigint[]>> {
  if (ids.length === 0) return new Map();
  const { shards } = client;
  const sequences = new Map<string, { root: string; found: (bigint[] | undefined)[] }>();
  for (const id of ids) {
    const { count, root } = await shards.progress(id);
    sequences.set(id, { root, found: Array.from({ length: Number(count) }) });
  }
  const filter = [shards.interface.getEvent("ShardAdded").topicHash, [...ids]];
  for await (const { data, topics } of client.logsBack(
    filter,
    fromBlock,
    await shards.getAddress(),
    toBlock,
  )) {
    const { sequenceId, index, words } = shards.interface.decodeEventLog("ShardAdded", data, topics);
    const found = sequences.get(sequenceId)?.found ?? [];
    // A sequence may have been started again, and the last log of each index counts.
    if (index < found.length) found[Number(index)] ??= [...words];
    if ([...sequences.values()].every((sequence) => !sequence.found.includes(undefined))) break;
  }
  return new Map(
    [...sequences].map(([id, { root, found }]) => {
      const words = found.flatMap((shard) => shard ?? []);
      if (words.length > 0 && merklePath(words).root === root) return [id, words];
      throw new JobError("The RPC endpoint left out some logs of the request's shards.");
    }),
  );
}
