import { type JsonRpcApiProvider, parseEther, type Wallet } from "ethers";
import { completeTerms, decodeRequest, ORACLE_ABI, REQUESTED_TOPIC, type Terms } from "../abi/request.js";
import { publishEncryptionKey } from "../aggregator/encryption-key.js";
import { at, times } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { GOLD_PRIOR } from "../inference/gold.js";
import { DEFAULT_ITERATIONS } from "../inference/method.js";
import { aggregationInputOf, sendSettlement } from "../oracle/settlement.js";
import { aggregate } from "../protocol/aggregation.js";
import { addressingOf, commitTo } from "../protocol/commitment.js";
import { randomSecret } from "../protocol/field.js";
import { NO_KEY, resultKeyHashOf } from "../protocol/result.js";
import { canonicalShape, type Shape } from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";
import { type RpcSender, setUpKit } from "./kit.js";
import { fundedWallet } from "./wallets.js";

/** By default, one yes-or-no task and three workers under CRH. Give `valueBits` for numeric tasks. `gold` adds a seat. */
export interface LocalOracleOptions extends Partial<Shape> {
  /** `unsafe-mock` settles at once, through a verifier that accepts anything. */
  readonly proofs?: "real" | "unsafe-mock";
}

export interface FulfilOptions {
  /** By default, the latest request. */
  readonly requestId?: string;
  /** For a private request. */
  readonly resultKey?: bigint;
  /** For an oracle with `gold`: one entry for each task, with null for a task that is not gold. */
  readonly gold?: readonly (number | bigint | null)[];
}

export interface LocalOracle {
  readonly address: string;
  readonly aggregator: string;
  readonly circuitId: string;
  readonly panel: string;
  /** In seat order, which is the order of the sheets that `fulfil` takes. */
  readonly workers: readonly string[];
  /** Terms that this oracle can fulfil: 0.01 ether as the reward, no fee, and a callback. */
  terms(changes?: Partial<Terms>): Terms;
  /** Takes a request through to settlement. Each sheet is one worker's answers, with null for a skip. */
  fulfil(
    sheets: readonly (readonly (number | bigint | null)[])[],
    options?: FulfilOptions,
  ): Promise<Fulfilment>;
}

export interface Fulfilment {
  readonly requestId: string;
  readonly truths: Answers;
  /** True if the requester's callback reverted or ran out of gas. */
  readonly callbackFailed: boolean;
}

/** Deploys the real contracts on a local chain, with an aggregator and a panel that act only when told to. */
export async function deployLocalOracle(
  chain: RpcSender,
  options: LocalOracleOptions = {},
): Promise<LocalOracle> {
  const {
    proofs = "real",
    algorithm = "crh",
    tasks = 1,
    workers = 3,
    valueBits = 0,
    iterations = DEFAULT_ITERATIONS,
  } = options;
  const shape = canonicalShape({
    algorithm,
    tasks,
    workers: workers + (options.gold ? 1 : 0),
    valueBits,
    iterations,
    classes: options.classes ?? (valueBits ? 0 : 2),
    sharded: options.sharded,
    gold: options.gold,
    ties: options.ties,
  });
  const { provider, deployer, client, circuitId, acting, prove } = await setUpKit(chain, shape, proofs);
  const aggregator = await fundedWallet(provider);
  const wallets = await sortedWallets(provider, shape.workers);

  await acting(aggregator, publishEncryptionKey);
  const panel = await acting(deployer, (account) =>
    account.registerPanel(
      wallets.map(({ address }, j) => ({ worker: address, prior: j === workers ? GOLD_PRIOR : undefined })),
    ),
  );
  const usual = {
    aggregator: aggregator.address,
    circuitId,
    panel,
    taskCount: tasks,
    quorum: 1,
    reward: parseEther("0.01"),
  };

  return {
    address: client.address,
    aggregator: aggregator.address,
    circuitId,
    panel,
    workers: wallets.slice(0, workers).map(({ address }) => address),
    terms: (changes) =>
      completeTerms({ ...usual, callbackGas: 300_000, toleranceBps: valueBits ? 100 : 0, ...changes }),

    async fulfil(sheets, { requestId, resultKey = NO_KEY, gold } = {}) {
      const { value: log } = await client
        .logsBack([REQUESTED_TOPIC, requestId ?? null], client.fromBlock)
        .next();
      if (!log) throw new InputError("There is no such request to fulfil. Make one first.");
      const request = decodeRequest(log);
      const { id, terms } = request;
      if (sheets.length !== workers) throw new InputError(`Give ${workers} sheets, one for each worker.`);
      if (gold && !shape.gold)
        throw new InputError('Gold needs an oracle that is deployed with algorithm: "kappa" and gold: true.');
      if (resultKeyHashOf(resultKey) !== terms.resultKeyHash)
        throw new InputError("Give the resultKey that the request was made with.");
      const committed = wallets.map(({ address }, j) => {
        const answers = (j === workers ? (gold ?? []) : at(sheets, j)).map((answer) =>
          answer === null ? null : BigInt(answer),
        );
        return commitTo(shape, addressingOf(request, address), answers);
      });

      await acting(aggregator, (account) => account.accept(request));
      for (const [j, wallet] of wallets.entries())
        await acting(wallet, (account) => account.commit(request, at(committed, j).commitment));
      const run = aggregationInputOf(
        request,
        (await client.state(id)).seats,
        (seat) => committed.find(({ commitment }) => commitment === seat.commitment)?.opening,
      );
      const aggregation = aggregate(shape, { ...run, resultKey, seed: randomSecret() });
      const proofs = await prove(aggregation.shards);
      const { logs } = (
        await acting(aggregator, (account) => sendSettlement(account, request, shape, aggregation, proofs))
      ).receipt;
      const callbackFailed = logs.some(
        ({ topics }) => topics[0] === ORACLE_ABI.getEvent("CallbackFailed").topicHash,
      );
      return { requestId: id, truths: aggregation.truths, callbackFailed };
    },
  };
}

async function sortedWallets(provider: JsonRpcApiProvider, count: number): Promise<Wallet[]> {
  const wallets = await Promise.all(times(count, () => fundedWallet(provider)));
  return wallets.sort((a, b) => Number(BigInt(a.address) - BigInt(b.address)));
}
