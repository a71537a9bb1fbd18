import { isDeepStrictEqual } from "node:util";
import { decodeRequest, ETHER, type OracleRequest, type Phase } from "../abi/request.js";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { counted } from "../common/text.js";
import { type DeploymentRecord, readDeployment } from "../deployment/record.js";
import type { OracleAccount } from "../oracle/account.js";
import { OracleClient } from "../oracle/client.js";
import type { Tip } from "../rpc/clock.js";
import type { Overview } from "../storage/overview.js";
import type { RequestRefusal } from "../storage/requests.js";
import * as checks from "./checkup.js";
import { type Config, DEFAULT_PORT } from "./config.js";
import { accountOf, providerOf, type ServiceRole } from "./connect.js";
import { type Searched, searchHistory } from "./history.js";
import { type Holding, Holdings } from "./holdings.js";
import { describeIntent } from "./intents.js";
import { readNodeDatabase } from "./node-database.js";
import { checkTicker, type TickerEarnings } from "./ticker/earnings.js";
import { loadWallet } from "./wallet.js";

type Role = ServiceRole | "requester";

/** Null stands for what could not be read. */
export interface Status {
  role: Role;
  wallet: string | null;
  chainId: number;
  oracle: string;
  /** The chain's latest block, and its time. */
  block: number | null;
  time: number | null;
  /** The last block that the node has read. */
  nodeBlock: number | null;
  endpoints: { number: number; block: number | null; problem: string | null }[];
  funds: ({ token: string; balance: bigint | null } & Holding)[];
  /** What the sums cover, and how many requests they leave out. */
  searched: (Searched & { leftOut: number }) | null;
  requests: {
    requestId: string;
    query: string;
    phase: Phase | null;
    deadline: number | null;
    refusal: RequestRefusal | null;
  }[];
  /** Those in the configuration. */
  tickers: TickerEarnings[];
  /** Only the node's own are known by more than their nonce. */
  pending: { nonce: number; hash: string | null; purpose: string | null }[];
  problems: string[];
}

/** These bound the RPC calls, however long the history. */
const [MAX_PAGES, MAX_READS, MAX_TOKENS] = [25, 100, 16];
const MAX_STORED_REQUESTS = 10_000;
const MAX_PENDING = 64;

/** Whatever fails becomes a problem, and the rest goes on. */
export async function statusOf(config: Config): Promise<Status> {
  const record = await readDeployment(config.deployment);
  const status: Status = {
    ...{
      role: rolesOf(config)[0] ?? "requester",
      wallet: null,
      chainId: record.chainId,
      oracle: record.oracle,
    },
    ...{ block: null, time: null, nodeBlock: null, endpoints: [], funds: [], searched: null },
    ...{ requests: [], tickers: [], pending: [], problems: [] },
  };
  const report = new Report(config, record, status);
  await report.fill();
  return { ...status, problems: [...new Set(status.problems)] };
}

/** The roles that a configuration suits, the likeliest first. An aggregator needs no section of its own. */
function rolesOf({ aggregator, worker, relayer, requester, database }: Config): Role[] {
  const roles: Role[] = worker ? ["worker"] : [];
  if (relayer) roles.push("relayer");
  if (!isDeepStrictEqual(aggregator, { port: DEFAULT_PORT })) roles.push("aggregator");
  if (Object.keys(requester).length > 0) roles.push("requester");
  return database && !worker && !relayer ? [...roles, "aggregator"] : roles;
}

function rowOf(
  { id, terms }: OracleRequest,
  refusal: RequestRefusal | undefined,
): Status["requests"][number] {
  return { requestId: id, query: terms.query, phase: null, deadline: null, refusal: refusal ?? null };
}

class Report {
  constructor(
    private readonly config: Config,
    private readonly record: DeploymentRecord,
    private readonly status: Status,
  ) {}

  async fill(): Promise<void> {
    const { config, record, status } = this;
    const wallet = await this.#attempt("load the wallet", () => loadWallet(config.wallet));
    status.wallet = wallet?.address ?? null;
    const node = await this.#attempt("read the database", async () => this.#readNode());

    for (const [index, entry] of config.circuits.entries())
      await this.#check("check the circuits", () => checks.circuitProblems(entry, index, record));
    const urls = this.#aggregators().map(([address, url]) => url && checks.urlProblems(address, url, record));
    for (const problems of await Promise.all(urls)) status.problems.push(...(problems || []));

    const provider = providerOf(config, record);
    const sightings = await provider.survey();
    status.endpoints = sightings.map(({ endpoint, block, problem }) => ({
      number: endpoint.number,
      block: block?.number ?? null,
      problem: problem ?? null,
    }));
    status.problems.push(...checks.endpointProblems(sightings));
    if (!sightings.some(({ block }) => block)) return;

    const client = await this.#attempt("read the oracle", () => OracleClient.connect(provider, record));
    if (!client || !wallet) return;
    const account = accountOf(config, { client }, wallet);
    const tip = await this.#attempt("read the latest block", () => account.clock.read());
    if (tip) await this.#readChain(account, tip, node);
  }

  #readNode(): Overview | undefined {
    const { config, record, status } = this;
    const node = readNodeDatabase(config, record, status.wallet ?? undefined, MAX_STORED_REQUESTS);
    if (!node) return undefined;
    const role = rolesOf(config).find((each) => each === node.role);
    if (role) status.role = role;
    else
      status.problems.push(
        `${config.database} belongs to the ${node.owner}, and this configuration is for another role. Give each role its own "database".`,
      );
    status.nodeBlock = node.block ?? null;
    status.problems.push(...checks.gapProblems(node));
    // These stand if the chain cannot be read.
    status.requests = node.requests
      .filter(({ isDone }) => !isDone)
      .map(({ log, refusal }) => rowOf(decodeRequest(log), refusal));
    return node;
  }

  async #readChain(account: OracleAccount, tip: Tip, node: Overview | undefined): Promise<void> {
    const { status } = this;
    const { client, address } = account;
    [status.block, status.time] = [tip.number, tip.time];
    status.problems.push(...checks.staleProblems(account));
    await this.#check("read the price of gas", () => checks.feeProblems(account, tip));
    await this.#attempt("read the wallet's nonce", () => this.#readPending(account, tip, node));
    const aggregators = this.#aggregators().map(([each]) => each);
    for (const aggregator of new Set(status.role === "aggregator" ? [address, ...aggregators] : aggregators))
      await this.#check("read the registry", async () => [await checks.keyProblem(client, aggregator)]);

    const { involvements, searched } = await searchHistory(client, address, tip.number, {
      node,
      maxPages: MAX_PAGES,
    });
    const holdings = new Holdings(client, address, tip.number);
    await this.#attempt("read the requests", async () => {
      await holdings.count(involvements, MAX_READS);
      status.requests = holdings.unfinished.flatMap(({ involvement: { request, refusal }, state }) =>
        request ? [{ ...rowOf(request, refusal), phase: state.phase, deadline: state.deadline }] : [],
      );
    });
    status.searched = { ...searched, leftOut: holdings.leftOut };
    await this.#readFunds(account, tip, holdings);
    for (const ticker of this.config.tickers)
      await this.#check(`read ticker ${ticker}`, async () => {
        const { earnings, problems } = await checkTicker(this.config, account, status.role, ticker);
        status.tickers.push(earnings);
        return problems;
      });

    const isNamed = involvements.some(({ request }) => request?.terms.aggregator === address);
    if (status.role === "aggregator" && !isNamed && this.config.tickers.length === 0)
      await this.#check("count the requests", async () => {
        const count = Number(await client.oracle.requestCount());
        const cause = `The oracle has ${counted(count, "request")}, and none since block ${searched.fromBlock} names ${address}`;
        return [count > 0 ? `${cause}. Check that this is the wallet that requesters know.` : undefined];
      });
  }

  async #readFunds(account: OracleAccount, tip: Tip, holdings: Holdings): Promise<void> {
    const { config, status } = this;
    const listed = Object.keys({ ...config.aggregator.policy?.tokens, ...config.worker?.policy?.tokens });
    // A stranger's request may name any address as its token.
    const held = [...holdings.byToken].filter(([, holding]) => Object.values(holding).some(Boolean));
    for (const token of new Set([ETHER, ...listed, ...held.map(([each]) => each)])) {
      const read = (): Promise<bigint> => account.balance(token, tip.number);
      const what = `read the balance of ${token === ETHER ? "ether" : `token ${token}`}`;
      const balance = status.funds.length < MAX_TOKENS ? await this.#attempt(what, read) : undefined;
      status.funds.push({ token, balance: balance ?? null, ...holdings.of(token) });
      // A worker with no circuit only answers tickers, for which it needs no ether.
      const needsEther = status.role !== "worker" || config.circuits.length > 0;
      if (token === ETHER && balance !== undefined && needsEther)
        await this.#check("price what is under way", () =>
          checks.fundsProblems(account, balance, holdings.unfinished, tip),
        );
    }
  }

  async #readPending(
    { client, address }: OracleAccount,
    tip: Tip,
    node: Overview | undefined,
  ): Promise<void> {
    const mined = await client.provider.getTransactionCount(address, tip.number);
    const next = await client.provider.getTransactionCount(address, "pending");
    const pending = new Map<number, Status["pending"][number]>();
    for (let nonce = mined; nonce < Math.min(next, mined + MAX_PENDING); nonce++)
      pending.set(nonce, { nonce, hash: null, purpose: null });
    for (const { nonce, hash, intent } of node?.transactions ?? [])
      if (nonce >= mined) pending.set(nonce, { nonce, hash, purpose: describeIntent(intent) });
    this.status.pending = [...pending.values()];
  }

  /** Those that the configuration names, with their URLs. */
  #aggregators(): [address: string, url: string | undefined][] {
    const { worker, relayer, requester } = this.config;
    const named: [string, string | undefined][] = Object.entries({
      ...worker?.aggregators,
      ...relayer?.aggregators,
    });
    return requester.aggregator ? [...named, [requester.aggregator, requester.aggregatorUrl]] : named;
  }

  async #check(what: string, find: () => Promise<(string | undefined)[]>): Promise<void> {
    const problems = (await this.#attempt(what, find)) ?? [];
    this.status.problems.push(...problems.filter((problem) => problem !== undefined));
  }

  async #attempt<T>(what: string, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      const hasFix = error instanceof InputError;
      const cause = error instanceof JobError || hasFix ? messageOf(error) : `${messageOf(error)}.`;
      this.status.problems.push(
        `Could not ${what}. ${cause}${hasFix ? "" : " Check the configuration, or try again."}`,
      );
      return undefined;
    }
  }
}
