import { type Interface, type JsonRpcApiProvider, parseEther, type Wallet } from "ethers";
import {
  completeTerms,
  decodeRequest,
  ORACLE_ABI,
  type OracleRequest,
  REQUESTED_TOPIC,
  type Terms,
} from "../abi/request.js";
import { ERRORS } from "../abi/reverts.js";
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
import { whyCallbackFailed } from "./kit-callback.js";
import { answersOf, type TestSheet } from "./kit-sheets.js";
import { warn, warningsOn, warnOfUnknown } from "./kit-warnings.js";
import { fundedWallet } from "./wallets.js";

/** By default, one yes-or-no task and three workers under CRH. Give `valueBits` for numeric tasks. `gold` adds a seat. */
export interface LocalOracleOptions extends Partial<Shape> {
  /** `unsafe-mock` settles at once, through a verifier that accepts anything. */
  readonly proofs?: "real" | "unsafe-mock";
}

const OPTIONS: readonly (keyof LocalOracleOptions)[] = [
  "tasks",
  "workers",
  "classes",
  "valueBits",
  "algorithm",
  "iterations",
  "ties",
  "sharded",
  "gold",
  "proofs",
];

export interface FulfilOptions {
  /** By default, the latest request. */
  readonly requestId?: string;
  /** For a private request. */
  readonly resultKey?: bigint;
  /** For an oracle with `gold`: one entry for each task, with null for a task that is not gold. */
  readonly gold?: TestSheet;
}

type Hex = `0x${string}`;

export interface LocalOracle {
  readonly address: string;
  readonly aggregator: string;
  readonly circuitId: string;
  readonly panel: string;
  /** In seat order, which is the order of the sheets that `fulfil` takes. */
  readonly workers: readonly string[];
  /** For `SafeTerms` in Solidity: this oracle's aggregator, circuit and panel, with 0.01 ether as the reward and 0.001 as the fee. */
  readonly service: Readonly<Record<"aggregator" | "circuitId" | "panel", Hex>> &
    Pick<Terms, "reward" | "fee">;
  /** The errors of the package's contracts, so that `revertedWithCustomError(oracle, "OutOfRange")` works. */
  readonly interface: Interface;
  /** The same, for viem. */
  readonly abi: readonly object[];
  /** Terms that this oracle can fulfil: 0.01 ether as the reward, no fee, a callback, and a quorum and minAnswers of 1. */
  terms(changes?: Partial<Terms>): Terms;
  /**
   * Takes a request through to settlement. Each sheet is one worker's answers, with null for a skip.
   * A worker who is "absent" commits and then withholds its sheet, so the chain's time moves past the objection window.
   */
  fulfil(sheets: readonly (TestSheet | "absent")[], options?: FulfilOptions): Promise<Fulfilment>;
  /** The aggregator accepts, every worker commits, and the chain's time moves past the last deadline. */
  expire(options?: Pick<FulfilOptions, "requestId">): Promise<void>;
  /** The chain's time moves past the deadline for accepting, which cancels the request. */
  leaveUnaccepted(options?: Pick<FulfilOptions, "requestId">): Promise<void>;
}

export interface Fulfilment {
  readonly requestId: string;
  readonly truths: Answers;
  /** True if the requester's callback reverted or ran out of gas. */
  readonly callbackFailed: boolean;
  /** If so, why. */
  readonly callbackError?: string;
}

/** Deploys the real contracts on a local chain, with an aggregator and a panel that act only when told to. */
export async function deployLocalOracle(
  chain: RpcSender,
  options: LocalOracleOptions = {},
): Promise<LocalOracle> {
  warnOfUnknown("deployLocalOracle", options, OPTIONS);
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

  const warned = new Set<string>();

  /** One that waits to be accepted. */
  async function findRequest(requestId?: string): Promise<OracleRequest> {
    const { value: log } = await client
      .logsBack([REQUESTED_TOPIC, requestId ?? null], client.fromBlock)
      .next();
    if (!log) throw new InputError("There is no such request. Make one first.");
    const request = decodeRequest(log);
    const { phase } = await client.status(request.id);
    if (phase !== "requested")
      throw new InputError(`The request is already ${phase}. Make a new one, or give another requestId.`);
    for (const warning of warningsOn(request, shape))
      if (warned.size < warned.add(warning).size) warn(warning);
    return request;
  }

  async function acceptAndCommit(
    request: OracleRequest,
    sheets: readonly Answers[],
  ): Promise<ReturnType<typeof commitTo>[]> {
    const { terms } = request;
    for (const name of ["aggregator", "circuitId"] as const) {
      if (terms[name] !== usual[name])
        throw new InputError(
          `The request has another ${name} than this oracle's. Build its terms from oracle.terms() or oracle.service.`,
        );
    }
    const committed = wallets.map(({ address }, j) =>
      commitTo(shape, addressingOf(request, address), sheets[j] ?? []),
    );
    await acting(aggregator, (account) => account.accept(request));
    for (const [j, wallet] of wallets.entries())
      await acting(wallet, (account) => account.commit(request, at(committed, j).commitment));
    return committed;
  }

  async function passDeadline({ id }: OracleRequest): Promise<void> {
    const { deadline } = await client.status(id);
    if (deadline > 0) await provider.send("evm_mine", [deadline]);
  }

  return {
    address: client.address,
    aggregator: aggregator.address,
    circuitId,
    panel,
    workers: wallets.slice(0, workers).map(({ address }) => address),
    service: {
      ...{ aggregator: aggregator.address as Hex, circuitId: circuitId as Hex, panel: panel as Hex },
      ...{ reward: usual.reward, fee: parseEther("0.001") },
    },
    interface: ERRORS,
    abi: JSON.parse(ERRORS.formatJson()),
    terms(changes = {}) {
      const known = completeTerms(usual);
      warnOfUnknown("terms", changes, Object.keys(known));
      warnOfUnknown("windows", changes?.windows ?? {}, Object.keys(known.windows));
      return completeTerms({ ...usual, callbackGas: 300_000, toleranceBps: valueBits ? 100 : 0, ...changes });
    },

    async leaveUnaccepted(given = {}) {
      warnOfUnknown("leaveUnaccepted", given, ["requestId"]);
      await passDeadline(await findRequest(given.requestId));
    },

    async expire(given = {}) {
      warnOfUnknown("expire", given, ["requestId"]);
      const request = await findRequest(given.requestId);
      await acceptAndCommit(request, []);
      await passDeadline(request);
      // An open request has one more phase.
      await passDeadline(request);
    },

    async fulfil(sheets, given = {}) {
      warnOfUnknown("fulfil", given, ["requestId", "resultKey", "gold"]);
      const { requestId, resultKey = NO_KEY, gold } = given;
      const request = await findRequest(requestId);
      const { id, terms } = request;
      if (!Array.isArray(sheets) || sheets.length !== workers)
        throw new InputError(`Give ${workers} sheets, one for each worker.`);
      if (gold && !shape.gold)
        throw new InputError('Gold needs an oracle that is deployed with algorithm: "kappa" and gold: true.');
      if (resultKeyHashOf(resultKey) !== terms.resultKeyHash)
        throw new InputError("Give the resultKey that the request was made with.");
      const answers = Array.from(sheets, (sheet, j) =>
        sheet === "absent" ? [] : answersOf(`Sheet ${j}`, sheet, terms.taskCount, shape),
      );
      if (gold) answers.push(answersOf("The gold", gold, terms.taskCount, shape));

      const committed = await acceptAndCommit(request, answers);
      const absent = wallets.filter((_, j) => sheets[j] === "absent").map(({ address }) => address);
      if (absent.length > 0) {
        await acting(aggregator, (account) => account.nameAbsent(request, absent));
        await passDeadline(request);
      }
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
      const cause = callbackFailed && { callbackError: await whyCallbackFailed(chain, client, request) };
      return { requestId: id, truths: aggregation.truths, callbackFailed, ...cause };
    },
  };
}

async function sortedWallets(provider: JsonRpcApiProvider, count: number): Promise<Wallet[]> {
  const wallets = await Promise.all(times(count, () => fundedWallet(provider)));
  return wallets.sort((a, b) => Number(BigInt(a.address) - BigInt(b.address)));
}
