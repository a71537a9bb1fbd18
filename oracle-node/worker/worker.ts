import { EventEmitter } from "node:events";
import type { TransactionReceipt } from "ethers";
import {
  ANYONE,
  ETHER,
  isFinal,
  type OracleRequest,
  type RequestStatus,
  type SeatState,
} from "../abi/request.js";
import { Duties } from "../budgeting/duties.js";
import { recheckSeconds } from "../budgeting/load.js";
import { ProofTimer } from "../budgeting/proof-timer.js";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { byChecksum, checksummed } from "../common/schemas.js";
import { quoted } from "../common/text.js";
import type { Head, Progress, Rest } from "../following/role.js";
import type { RequestWatcher } from "../following/watcher.js";
import { fetchTaskList } from "../handover/task-list.js";
import { commitIntent, type OracleAccount } from "../oracle/account.js";
import { deliveryWork } from "../oracle/work.js";
import { deliveryShardCount } from "../protocol/delivery.js";
import { sampleDelivery } from "../protocol/samples.js";
import { chooseProver } from "../proving/choose.js";
import type { Prover } from "../proving/prover.js";
import { ProofScheduler } from "../proving/scheduler.js";
import { SecretStore } from "../storage/secrets.js";
import { type Committer, commitIfWise } from "./committer.js";
import { type Answerer, Drafts } from "./drafts.js";
import { ownSheet } from "./own-sheet.js";
import { completePolicy, maxBonded, type WorkerPolicy } from "./policy.js";
import { Revealer } from "./revealer.js";
import { TickerSource } from "./ticker-source.js";
import { checkTrusted, type TrustedCircuit } from "./trusted-circuit.js";
import { type Served, Workload } from "./workload.js";

export interface WorkerOptions {
  /** The base URL of each aggregator that it works for, by address. */
  readonly aggregators: Readonly<Record<string, string>>;
  readonly circuits: readonly TrustedCircuit[];
  /** What answers each query that it knows. */
  readonly queries: ReadonlyMap<string, Answerer>;
  /** @internal */
  readonly prover?: Prover;
  readonly policy?: Partial<WorkerPolicy>;
  /** The addresses of the tickers that it is a source of. Each one's query must be among its queries. */
  readonly tickers?: readonly string[];
}

export interface WorkerEvents {
  declined: [requestId: string, reason: string];
  /** It cannot be answered now, and still may be. */
  deferred: [requestId: string, reason: string];
  committed: [requestId: string, receipt: TransactionReceipt];
  delivered: [requestId: string];
  objected: [requestId: string, receipt: TransactionReceipt];
  claimed: [requestId: string, receipt: TransactionReceipt];
  failed: [requestId: string, error: unknown];
}

/** Answers requests, commits, hands its opening over, delivers it on-chain if it is named absent, and claims its pay. It is also a source of tickers. */
export class Worker extends EventEmitter<WorkerEvents> {
  /** @internal */
  readonly duties: Duties;
  readonly #aggregators: Readonly<Record<string, string>>;
  readonly #prover: Prover;
  readonly #committer: Committer;
  readonly #revealer: Revealer;
  /** By circuit id. */
  readonly #served = new Map<string, Served>();
  readonly #sources: TickerSource[] = [];

  constructor(
    readonly account: OracleAccount,
    private readonly options: WorkerOptions,
  ) {
    super();
    const [policy, secrets] = [completePolicy(options.policy), new SecretStore(account.database)];
    const failed = (id: string, error: unknown): void => void this.emit("failed", id, error);
    const drafts = new Drafts(
      account.pollMs,
      (id) => this.watcher.poke(id),
      (id, error) => {
        account.log.warn(
          { requestId: id, cause: messageOf(error) },
          "could not fill in a sheet, and will try again",
        );
        this.duties.fail(id, error);
      },
    );
    this.#aggregators = byChecksum(options.aggregators);
    this.#prover = options.prover ?? chooseProver();
    this.#revealer = new Revealer(account, this.#aggregators, {
      handedOver: (id) => this.emit("delivered", id),
      delivered: (id, receipt) => this.emit("objected", id, receipt),
      failed,
    });
    this.duties = new Duties(account, {
      maxActive: policy.maxActive,
      payOf: ({ reward }) => reward,
      maxAtRisk: (token) => maxBonded(policy, token),
      concurrency: ProofScheduler.of(this.#prover).concurrency,
      tokens: Object.keys(policy.tokens),
      needsEther: options.circuits.length > 0,
      concerns: ({ id, terms }) =>
        terms.aggregator in this.#aggregators || secrets.commitment(id, account.address) !== undefined,
      step: (request, head) => this.#step(request, head),
      forget: (id) => {
        drafts.drop(id);
        this.#revealer.forget(id);
      },
      events: {
        declined: (id, reason) => this.emit("declined", id, reason),
        deferred: (id, reason) => this.emit("deferred", id, reason),
        claimed: (id, receipt) => this.emit("claimed", id, receipt),
        failed,
      },
    });
    this.#committer = {
      ...{ account, policy, secrets, drafts },
      admission: this.duties.admission,
      workload: new Workload(account, policy),
      onCommitted: (id, receipt) => this.emit("committed", id, receipt),
    };
  }

  /** @internal */
  get watcher(): RequestWatcher {
    return this.duties.watcher;
  }

  async start(): Promise<void> {
    for (const circuit of this.options.circuits)
      this.#served.set(circuit.id.toLowerCase(), await this.#check(circuit));
    for (const address of new Set(this.options.tickers?.map(checksummed))) await this.addTicker(address);
    this.watcher.start();
    for (const source of this.#sources) source.start();
    // What was under way goes first, since its deadline does not wait for a trial.
    if (this.watcher.follower.unfinishedIds().length === 0)
      for (const { timer } of this.#served.values()) timer.obstacle();
    for (const aggregator of Object.keys(this.#aggregators)) void this.#revealer.checkAggregator(aggregator);
  }

  async stop(): Promise<void> {
    const stopping = Promise.all([...this.#sources, this.watcher].map((each) => each.stop()));
    this.#committer.drafts.dropAll();
    if (!this.options.prover) this.#prover.close();
    await stopping;
    // A step that was running may have begun another.
    this.#committer.drafts.dropAll();
  }

  /** @internal Once the worker runs, the caller must start what this gives. */
  async addTicker(address: string): Promise<TickerSource> {
    const watch = await this.duties.watchTicker(address);
    const { query } = watch.ticker.terms;
    const answerer = this.options.queries.get(query);
    if (!answerer)
      throw new InputError(`Ticker ${address} asks the query ${quoted(query)}. Add it to "queries".`);
    const source = new TickerSource(watch, answerer, this.#aggregators);
    this.#sources.push(source);
    return source;
  }

  async #check(circuit: TrustedCircuit): Promise<Served> {
    const { client, log } = this.account;
    const [shape, { delivery }] = [await checkTrusted(client, circuit), circuit];
    const { policy, admission } = this.#committer;
    const scheduler = ProofScheduler.of(this.#prover);
    const timer = new ProofTimer(
      scheduler,
      delivery,
      () => sampleDelivery(shape),
      policy.secondsPerProof,
      log,
      () => admission.reviewSoon(),
    );
    return { shape, delivery, timer };
  }

  async #step(request: OracleRequest, head: Head): Promise<Progress> {
    const { id, terms } = request;
    const { address, client } = this.account;
    const [status, seat] = await Promise.all([
      client.status(id, head.latest),
      client.seat(id, address, head.latest),
    ]);
    if (isFinal(status.phase)) return this.duties.conclude(request, head);
    if (!seat?.commitment) return this.#consider(request, status, seat !== undefined, head);
    const rest = await this.#seeThrough(request, status, seat, head);
    return { time: status.deadline, recheck: head.time + recheckSeconds(terms.windows.objection), ...rest };
  }

  async #consider(
    request: OracleRequest,
    status: RequestStatus,
    isSeated: boolean,
    head: Head,
  ): Promise<Progress> {
    const { id, terms } = request;
    const { admission } = this.duties;
    const [served, answerer] = [this.#served.get(terms.circuitId), this.options.queries.get(terms.query)];
    const mayCommit = status.phase === "requested" || status.phase === "committing";
    const reason =
      terms.panel !== ANYONE && !isSeated
        ? "this worker is not on the panel"
        : terms.aggregator in this.#aggregators
          ? undefined
          : "the aggregator is not on the list";
    if (mayCommit && !reason && served && answerer)
      return commitIfWise(this.#committer, request, status, served, this.#withTasks(answerer), head);

    admission.forget(id);
    this.#committer.drafts.drop(id);
    if (status.phase === "unknown") return {};
    // A commitment that is signed may still be mined, so the request must be seen to its end.
    if (this.account.sender.hasSigned(commitIntent(id)) || (!mayCommit && !reason))
      return {
        time: status.deadline,
        recheck: mayCommit ? head.time + recheckSeconds(terms.windows.objection) : undefined,
      };
    return admission.decline(id, reason ?? `the ${served ? "query" : "circuit"} is not on the list`);
  }

  /** Fetched for each attempt, so that a failure is retried as a source's is. */
  #withTasks(answerer: Answerer): Answerer {
    return async (request, ...rest) => {
      const taskList = await fetchTaskList(this.#aggregators[request.terms.aggregator] ?? "", request);
      return answerer({ ...request, taskList }, ...rest);
    };
  }

  async #seeThrough(
    request: OracleRequest,
    { phase, deadline }: RequestStatus,
    seat: SeatState,
    head: Head,
  ): Promise<Rest> {
    const { id, terms } = request;
    const { admission, workload } = this.#committer;
    const served = this.#served.get(terms.circuitId);
    const offer = served && { terms, proofs: deliveryShardCount(served.shape, terms.taskCount) };
    admission.note(
      id,
      offer && workload.loadOf(offer, served, { deadline, isCommitted: true, isDelivered: seat.delivered }),
    );

    const sheet = ownSheet(this.account, request, seat);
    if (phase === "settling" && !seat.named) return this.#revealer.handOver(request, sheet, deadline, head);
    if (seat.delivered || !(phase === "overdue" || (phase === "objecting" && seat.named))) return {};
    if (phase === "overdue" && served && !(await this.#isStakeWorthIt(request, served, seat))) return {};
    if (!served) throw new JobError(`Circuit ${terms.circuitId} is gone from the configuration.`);
    const prover = ProofScheduler.of(this.#prover).by(
      deadline - workload.miningSeconds(request, served.shape),
    );
    return this.#revealer.deliver(request, sheet.toDeliver(served.delivery, prover), deadline, head);
  }

  /** In an overdue request the bond comes back in any case, and a delivery only buys a share of the stake. */
  async #isStakeWorthIt({ id, terms }: OracleRequest, { shape }: Served, seat: SeatState): Promise<boolean> {
    const { client, clock, countsGas } = this.account;
    if (!countsGas || terms.token !== ETHER) return true;
    const { committed } = await client.oracle.getStatus(id);
    const prices = await this.duties.admission.costs.at(await clock.read(clock.busyMs));
    return (
      terms.reward / committed + (seat.named ? terms.deposit : 0n) >=
      prices.cost(deliveryWork(shape, terms.taskCount))
    );
  }
}
