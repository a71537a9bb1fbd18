import { type JsonRpcApiProvider, parseEther, type TransactionReceipt, type Wallet } from "ethers";
import { registrationOf } from "../abi/registration.js";
import { ETHER } from "../abi/request.js";
import type { Roster, TickerTerms } from "../abi/ticker.js";
import { Aggregator } from "../aggregator/aggregator.js";
import type { AggregatorPolicy } from "../aggregator/policy.js";
import { serveAggregator } from "../aggregator/server.js";
import type { TickerWatch } from "../budgeting/ticker-watch.js";
import { installCircuit, installOracle } from "../deployment/install.js";
import type { Keyring } from "../keys/keyring.js";
import { OracleAccount } from "../oracle/account.js";
import { OracleClient } from "../oracle/client.js";
import type { Prover } from "../proving/prover.js";
import { deployTicker, fundTicker } from "../ticker/calls.js";
import type { TickerClient } from "../ticker/client.js";
import type { Answerer } from "../worker/drafts.js";
import type { WorkerPolicy } from "../worker/policy.js";
import { Worker } from "../worker/worker.js";
import { fundedWallet } from "./wallets.js";

const TICKER_FUNDS = parseEther("1000");

export interface NetworkOptions {
  readonly keyring: Keyring;
  readonly prover: Prover;
  readonly pollMs: number;
  readonly port?: number;
  readonly policy?: Partial<AggregatorPolicy>;
}

/** The contracts, an aggregator and any number of workers on a local chain, all in this process. */
export interface LocalNetwork {
  readonly client: OracleClient;
  readonly circuitId: string;
  readonly aggregator: Aggregator;
  readonly url: string;
  newAccount(wallet?: Wallet): Promise<OracleAccount>;
  addWorker(queries: ReadonlyMap<string, Answerer>, policy?: Partial<WorkerPolicy>): Promise<Worker>;
  /** Deploys and funds a ticker that the aggregator publishes, with these workers as its sources. */
  addTicker(
    draft: LocalTickerDraft,
    sources: readonly { worker: Worker; prior?: number }[],
  ): Promise<RunningTicker>;
  close(): Promise<void>;
}

type LocalTickerDraft = Omit<TickerTerms, "circuitId" | "parameters" | "token"> &
  Pick<Roster, "quorum" | "minAnswers">;

export interface RunningTicker {
  readonly ticker: TickerClient;
  readonly deployed: TransactionReceipt;
  /** The aggregator's, and each source's. */
  readonly publishing: TickerWatch;
  readonly answering: readonly TickerWatch[];
  start(): void;
}

export async function startNetwork(
  provider: JsonRpcApiProvider,
  options: NetworkOptions,
): Promise<LocalNetwork> {
  const { keyring, prover, pollMs, port, policy } = options;
  const deployer = await fundedWallet(provider);
  const client = await OracleClient.connect(provider, await installOracle(deployer));
  const circuitId = await installCircuit(deployer, client.registry, await registrationOf(keyring));

  const accounts: OracleAccount[] = [];
  const newAccount = async (wallet?: Wallet): Promise<OracleAccount> => {
    const account = new OracleAccount(client, wallet ?? (await fundedWallet(provider)), { pollMs });
    accounts.push(account);
    return account;
  };

  const aggregator = new Aggregator(await newAccount(), { keyrings: [keyring], prover, policy });
  // Every local party comes from one address.
  const server = await serveAggregator(aggregator, { port, requestsPerMinute: 100_000 });
  await aggregator.start();

  const workers: Worker[] = [];
  return {
    client,
    circuitId,
    aggregator,
    url: server.url,
    newAccount,
    async addWorker(queries, policy) {
      const aggregators = { [aggregator.account.address]: server.url };
      const circuits = [{ id: circuitId, delivery: keyring.delivery }];
      const worker = new Worker(await newAccount(), { aggregators, circuits, queries, prover, policy });
      workers.push(worker);
      await worker.start();
      return worker;
    },
    async addTicker({ quorum, minAnswers, ...terms }, members) {
      const owner = await newAccount();
      const panel = await owner.registerPanel(
        members.map(({ worker, prior }) => ({ worker: worker.account.address, prior })),
      );
      const { ticker, receipt } = await deployTicker(
        owner,
        { ...terms, circuitId, parameters: "0x", token: ETHER },
        { panel, aggregators: [aggregator.account.address], quorum, minAnswers },
      );
      await fundTicker(owner, ticker, TICKER_FUNDS);
      const publisher = await aggregator.addTicker(ticker.address);
      const sources = await Promise.all(members.map(({ worker }) => worker.addTicker(ticker.address)));
      return {
        ticker,
        deployed: receipt,
        publishing: publisher.watch,
        answering: sources.map(({ watch }) => watch),
        start() {
          for (const each of [publisher, ...sources]) each.start();
        },
      };
    },
    async close() {
      await Promise.all([aggregator, ...workers].map((role) => role.stop()));
      await server.close();
      await Promise.all(accounts.map((account) => account.close()));
    },
  };
}
