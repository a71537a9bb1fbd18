import {
  type BlockTag,
  Contract,
  type Log,
  type Provider,
  recoverAddress,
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
  ORACLE_ABI,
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
import { ALGORITHM_NAMES, ALGORITHMS } from "../inference/algorithms.js";
import type { Envelope, Point } from "../protocol/delivery.js";
import { hashToField } from "../protocol/field.js";
import { digestOf, type Message, type OracleLocation } from "../protocol/messages.js";
import { decodeTruths, NO_KEY } from "../protocol/result.js";
import { merklePath } from "../protocol/sequence.js";
import { type AnswerFormat, codesPerWord, type Shape, sheetWords } from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";
import { pageLogs } from "../rpc/logs.js";
import { publishedWords } from "./published-words.js";

/** Where an oracle is. A deployment record has these fields. */
export interface OracleAddress {
  readonly oracle: string;
  /** No later than the block that deployed it. */
  readonly fromBlock: number;
}

const ERC1271 = ["function isValidSignature(bytes32, bytes) view returns (bytes4)"];

/** Reads an oracle and its registry. */
export class OracleClient implements OracleLocation {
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

  /** @internal */
  async logs(topics: TopicFilter, fromBlock: number, address: string = this.address): Promise<Log[]> {
    const found: Log[] = [];
    const head = await this.provider.getBlockNumber();
    for await (const page of pageLogs(this.provider, { address, topics }, fromBlock, head)) {
      for (const log of page.logs) found.push(log);
    }
    return found;
  }

  async findRequest(id: string): Promise<OracleRequest> {
    const [log] = await this.logs([REQUESTED_TOPIC, id], this.fromBlock);
    if (!log) throw new InputError(`The oracle at ${this.address} has no request ${id}. Check the id.`);
    return decodeRequest(log);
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
    const algorithm = ALGORITHM_NAMES.find((name) => ALGORITHMS[name].id === Number(shape.algorithm));
    if (!algorithm)
      throw new InputError(`Circuit ${circuitId} has an algorithm that needs a later zkti-oracle.`);
    return {
      algorithm,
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
    return [...(await this.registry.getPanel(address).catch(explainRevert))].map(({ worker }) => worker);
  }

  /** @internal */
  async encryptionKey(aggregator: string, index: number): Promise<Point> {
    const [x, y] = await this.registry.getEncryptionKey(aggregator, index);
    return [x, y];
  }

  /** @internal What a worker delivered on-chain. */
  async envelope(request: OracleRequest, worker: string): Promise<Envelope> {
    const { id, block } = request;
    const [log] = await this.logs(ORACLE_ABI.encodeFilterTopics("Delivered", [id, worker]), block);
    if (!log) throw new JobError(`The RPC endpoint has no log of the delivery by ${worker}.`);
    const { ephemeralKey, ciphertext } = ORACLE_ABI.decodeEventLog(
      "Delivered",
      log.data,
      log.topics,
    ).envelope;
    const inShards = ciphertext.length === 1 ? await publishedWords(this, request, worker) : [];
    return { ephemeralKey: [ephemeralKey[0], ephemeralKey[1]], ciphertext: [...ciphertext, ...inShards] };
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
    const words = truthRoot === ZeroHash ? [...truthWords] : await publishedWords(this, request);
    return { format: { classes: Number(classes), valueBits: Number(valueBits) }, words };
  }

  /** @internal */
  async isOwed(id: string, account: string, blockTag: BlockTag): Promise<boolean> {
    const { amount, deposits } = await this.oracle.owed(id, account, { blockTag });
    return amount + deposits > 0n;
  }

  /** @internal By the account's own key, or by its code under ERC-1271. */
  async isSignedBy(account: string, message: Message, signature: string): Promise<boolean> {
    const digest = digestOf(message);
    try {
      if (recoverAddress(digest, signature) === account) return true;
    } catch {
      // A contract's signature need not be ECDSA.
    }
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
