import { AbiCoder, type BlockTag, hexlify, isError, keccak256, toUtf8Bytes } from "ethers";
import { type ZktiTicker, ZktiTicker__factory } from "../abi/generated/index.js";
import { completeTerms, type OracleRequest } from "../abi/request.js";
import {
  decodePublication,
  decodeTickerState,
  decodeTickerTerms,
  PUBLISHED_TOPIC,
  type Publication,
  TICKER_ABI,
  type TickerState,
  type TickerTerms,
} from "../abi/ticker.js";
import { at } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { checksummed } from "../common/schemas.js";
import type { OracleClient } from "../oracle/client.js";
import { questionOf } from "../protocol/parameters.js";
import type { Shape } from "../protocol/shape.js";
import { roundIdOf, type TickerLocation } from "../protocol/tick.js";
import { pageLogs } from "../rpc/logs.js";

/** How far a search of the logs may go. */
export interface Search {
  readonly fromBlock: number;
  readonly toBlock: number;
  /** It stops at the publication with this number. */
  readonly firstNumber: number;
  readonly maxPages: number;
}

/** Reads a ticker whose circuit and panels are in an oracle's registry. */
export class TickerClient implements TickerLocation {
  readonly chainId: number;
  /** Of the terms as this client knows them. An endpoint that gave false ones leads to ticks that nobody can use. */
  readonly termsHash: string;

  private constructor(
    readonly oracle: OracleClient,
    readonly address: string,
    readonly contract: ZktiTicker,
    readonly terms: TickerTerms,
    readonly shape: Shape,
    /** Each price's own address. */
    readonly feeds: readonly string[],
  ) {
    this.chainId = oracle.chainId;
    const [type = ""] = TICKER_ABI.getFunction("getTerms").outputs;
    this.termsHash = keccak256(AbiCoder.defaultAbiCoder().encode([type, "uint8"], [terms, shape.valueBits]));
  }

  static async connect(oracle: OracleClient, location: string): Promise<TickerClient> {
    const address = checksummed(location);
    const contract = ZktiTicker__factory.connect(address, oracle.provider);
    const reads = [contract.getTerms(), contract.registry(), contract.feeds()] as const;
    const [stated, registry, feeds] = await Promise.all(reads).catch((error: unknown) => {
      if (!isError(error, "BAD_DATA") && !isError(error, "CALL_EXCEPTION")) throw error;
      throw new InputError(
        `There is no ticker at ${address} on chain ${oracle.chainId}. Use the address that "zkti ticker deploy" gave.`,
      );
    });
    if (registry !== (await oracle.registry.getAddress()))
      throw new InputError(
        `Ticker ${address} uses another registry. Use the deployment record that it was made with.`,
      );
    const terms = decodeTickerTerms(stated);
    // A ticker's circuit is numeric, whatever an endpoint says.
    const shape = { ...(await oracle.shape(terms.circuitId)), classes: 0 };
    return new TickerClient(oracle, address, contract, terms, shape, [...feeds]);
  }

  async state(blockTag: BlockTag = "latest"): Promise<TickerState> {
    return decodeTickerState(await this.contract.getState({ blockTag }));
  }

  /** The round that this time falls in. */
  roundAt(time: number): number {
    return Math.floor(time / this.terms.timing.interval);
  }

  /** When a round's sources are asked. */
  timeOf(round: number): number {
    return round * this.terms.timing.interval;
  }

  /** A round as the request that a worker's queries answer. The ticker's own names and decimals have the last word. */
  requestOf(round: number, { roster }: TickerState): OracleRequest {
    const {
      circuitId,
      query,
      names,
      decimals,
      tolerance,
      toleranceBps,
      token,
      rewardPerSource,
      feePerSource,
    } = this.terms;
    const tasks = questionOf(this.terms.parameters, names.length)?.tasks.map((task, i) => ({
      ...task,
      name: at(names, i),
    }));
    const terms = completeTerms({
      ...{ circuitId, query, tolerance, toleranceBps, token, reward: rewardPerSource, fee: feePerSource },
      aggregator: at(roster.aggregators, 0),
      // Parameters that are not our JSON are for an answerer of the operator's own.
      parameters: tasks ? hexlify(toUtf8Bytes(JSON.stringify({ tasks, decimals }))) : this.terms.parameters,
      taskCount: names.length,
      panel: roster.panel,
      quorum: roster.quorum,
      minAnswers: roster.minAnswers,
    });
    return { id: roundIdOf(this, round), requester: this.address, block: 0, terms };
  }

  /** Newest first, with the number of queries that it took. */
  async publications(search: Search): Promise<{ found: Publication[]; pages: number }> {
    const { fromBlock, toBlock, firstNumber, maxPages } = search;
    const filter = { address: this.address, topics: [PUBLISHED_TOPIC] };
    const result = { found: [] as Publication[], pages: 0 };
    for await (const { logs } of pageLogs(this.oracle.provider, filter, fromBlock, toBlock, "newest first")) {
      const page = logs.map(decodePublication).reverse();
      result.found = result.found.concat(page.filter(({ number }) => number >= firstNumber));
      if (++result.pages === maxPages || page.some(({ number }) => number <= firstNumber)) break;
    }
    return result;
  }
}
