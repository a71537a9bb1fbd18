import {
  type BlockTag,
  Contract,
  type Log,
  type Provider,
  type TopicFilter,
  ZeroAddress,
  ZeroHash,
} from "ethers";
import {
  type ZktiOracle,
  ZktiOracle__factory,
  type ZktiRegistry,
  ZktiRegistry__factory,
  type ZktiShards,
  ZktiShards__factory,
} from "../abi/generated/index.js";
import type { SeatStructOutput } from "../abi/generated/ZktiOracle.js";
import {
  decodeRequest,
  type OracleRequest,
  PHASES,
  REQUESTED_TOPIC,
  type RequestState,
  type RequestStatus,
  type SeatState,
} from "../abi/request.js";
import { explainRevert, RevertError } from "../abi/reverts.js";
import { at } from "../common/arrays.js";
import { checkInteger, InputError, JobError } from "../common/errors.js";
import { checksummed } from "../common/schemas.js";
import type { Point } from "../protocol/delivery.js";
import { hashToField } from "../protocol/field.js";
import { digestOf, type Message, type OracleLocation } from "../protocol/messages.js";
import { decodeTruths, NO_KEY } from "../protocol/result.js";
import { merklePath } from "../protocol/sequence.js";
import {
  type AnswerFormat,
  codesPerWord,
  numberedAlgorithm,
  type Shape,
  sheetWords,
} from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";
import { pageLogs } from "../rpc/logs.js";
import { publishedTruths } from "./published.js";

/** Where an oracle is. A deployment record has these fields. */
export interface OracleAddress {
  readonly oracle: string;
  /** No later than the block that deployed it. */
  readonly fromBlock: number;
}

const MAX_PANELS = 256;
const ERC1271 = ["function isValidSignature(bytes32, bytes) view returns (bytes4)"];

/** Reads an oracle and its registry. */
export class OracleClient implements OracleLocation {
  /** A panel's address follows from its members, so they never change. */
  readonly #panels = new Map<string, readonly string[]>();

  private constructor(
    readonly provider: Provider,
    readonly chainId: number,
    readonly address: string,
    readonly fromBlock: number,
    readonly oracle: ZktiOracle,
    readonly registry: ZktiRegistry,
    readonly shards: ZktiShards,
  ) {}

  static async connect(provider: Provider, location: OracleAddress): Promise<OracleClient> {
    const [address, fromBlock] = [checksummed(location.oracle), location.fromBlock];
    const chainId = Number((await provider.getNetwork()).chainId);
    if ((await provider.getCode(address)) === "0x") {
      throw new InputError(
        `There is no contract at ${address} on chain ${chainId}. Check the deployment record.`,
      );
    }
    const oracle = ZktiOracle__factory.connect(address, provider);
    const registry = ZktiRegistry__factory.connect(await oracle.registry(), provider);
    return new OracleClient(
      provider,
      chainId,
      address,
      fromBlock,
      oracle,
      registry,
      ZktiShards__factory.connect(await oracle.shards(), provider),
    );
  }

  /** @internal Newest first. It reads no further than its caller does. */
  async *logsBack(
    topics: TopicFilter,
    fromBlock: number,
    address: string = this.address,
    toBlock?: number,
  ): AsyncGenerator<Log> {
    const head = toBlock ?? (await this.provider.getBlockNumber());
    for await (const { logs } of pageLogs(
      this.provider,
      { address, topics },
      fromBlock,
      head,
      "newest first",
    ))
      yield* logs.toReversed();
  }

  async findRequest(id: string): Promise<OracleRequest> {
    if ((await this.status(id)).phase === "unknown")
      throw new InputError(`The oracle at ${this.address} has no request ${id}. Check the id.`);
    for await (const log of this.logsBack([REQUESTED_TOPIC, id], this.fromBlock)) return decodeRequest(log);
    throw new JobError(`The RPC endpoint has no log of request ${id}. Use one that keeps more history.`);
  }

  async status(id: string, blockTag: BlockTag = "latest"): Promise<RequestStatus> {
    const { phase, deadline, keyIndex } = await this.oracle.getStatus(id, { blockTag });
    return { phase: at(PHASES, Number(phase)), deadline: Number(deadline), keyIndex: Number(keyIndex) };
  }

  async seat(id: string, worker: string, blockTag: BlockTag = "latest"): Promise<SeatState | undefined> {
    const seat = await this.oracle.getSeat(id, worker, { blockTag });
    return seat.worker === ZeroAddress ? undefined : seatState(seat);
  }

  /** The status and the seats at one and the same block. */
  async state(id: string, block?: number): Promise<RequestState> {
    const blockTag = block ?? (await this.provider.getBlockNumber());
    const [status, seats] = await Promise.all([
      this.status(id, blockTag),
      this.oracle.getSeats(id, { blockTag }),
    ]);
    return { ...status, seats: seats.map(seatState) };
  }

  async shape(circuitId: string): Promise<Shape> {
    const { shape } = await this.registry.getCircuit(circuitId).catch(explainRevert);
    const algorithm = numberedAlgorithm(Number(shape.algorithm));
    if (!algorithm)
      throw new InputError(`Circuit ${circuitId} has an algorithm that needs a later zkti-oracle.`);
    return {
      ...algorithm,
      tasks: Number(shape.tasks),
      workers: Number(shape.workers),
      classes: Number(shape.classes),
      valueBits: Number(shape.valueBits),
      iterations: Number(shape.iterations),
      sharded: shape.sharded,
    };
  }

  /** @internal */
  async hasCircuit(circuitId: string): Promise<boolean> {
    try {
      await this.shape(circuitId);
      return true;
    } catch (error) {
      if (error instanceof RevertError && error.errorName === "UnknownCircuit") return false;
      throw error;
    }
  }

  /** A panel's workers, in seat order. */
  async panel(address: string): Promise<string[]> {
    const known = this.#panels.get(address);
    if (known) return [...known];
    const workers = [...(await this.registry.getPanel(address).catch(explainRevert))].map(
      ({ worker }) => worker,
    );
    if (this.#panels.size >= MAX_PANELS) this.#panels.clear();
    this.#panels.set(address, workers);
    return [...workers];
  }

  /** @internal */
  async encryptionKey(aggregator: string, index: number): Promise<Point> {
    const [x, y] = await this.registry.getEncryptionKey(aggregator, index);
    return [x, y];
  }

  /** The truths of a settled request. A private one needs its result key. */
  async truths(request: OracleRequest, resultKey: bigint = NO_KEY): Promise<Answers> {
    const { taskCount, resultKeyHash } = request.terms;
    const { format, words } = await this.#truthWords(request);
    const masked = { taskCount, resultKeyHash, truthWords: words.slice(0, sheetWords(format, taskCount)) };
    return decodeTruths(format, masked, { key: resultKey, context: hashToField(request.id) });
  }

  /** What a contract needs to read one task of a sharded result. */
  async truthProof(request: OracleRequest, task: number): Promise<{ word: bigint; path: string[] }> {
    checkInteger("A task's index", task, 0, request.terms.taskCount - 1);
    const { format, words } = await this.#truthWords(request);
    const index = Math.floor(task / codesPerWord(format));
    return { word: at(words, index), path: merklePath(words, index).path };
  }

  async #truthWords(request: OracleRequest): Promise<{ format: AnswerFormat; words: bigint[] }> {
    const { classes, valueBits, truthWords, truthRoot } = await this.oracle
      .getResult(request.id)
      .catch(explainRevert);
    const words = truthRoot === ZeroHash ? [...truthWords] : await publishedTruths(this, request);
    return { format: { classes: Number(classes), valueBits: Number(valueBits) }, words };
  }

  /** @internal */
  async isOwed(id: string, account: string, blockTag: BlockTag): Promise<boolean> {
    const { amount, deposits } = await this.oracle.owed(id, account, { blockTag });
    return amount + deposits > 0n;
  }

  /** @internal Under ERC-1271. */
  async isSignedByContract(account: string, message: Message, signature: string): Promise<boolean> {
    const digest = digestOf(message);
    const check = new Contract(account, ERC1271, this.provider).getFunction("isValidSignature");
    return (await check(digest, signature, { gasLimit: 1_000_000 }).catch(() => undefined)) === "0x1626ba7e";
  }
}

function seatState({
  worker,
  commitment,
  named,
  delivered,
  prior,
  answered,
  agreement,
}: SeatStructOutput): SeatState {
  const score = { prior: Number(prior), answered: Number(answered), agreement: Number(agreement) };
  return { worker, commitment, named, delivered, ...score };
}
