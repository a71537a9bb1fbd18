import { EventEmitter } from "node:events";
import type { TransactionReceipt } from "ethers";
import { circuitIdOf } from "../abi/registration.js";
import { isFinal, type OracleRequest, type RequestState, seatCount } from "../abi/request.js";
import { Duties } from "../budgeting/duties.js";
import { fitsInTime, recheckSeconds } from "../budgeting/load.js";
import { ProofTimer } from "../budgeting/proof-timer.js";
import { InputError, JobError } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import { checksummed } from "../common/schemas.js";
import { checkKeysFitChain } from "../deployment/key-policy.js";
import type { Head, Progress, Rest } from "../following/role.js";
import type { RequestWatcher } from "../following/watcher.js";
import type { Keyring } from "../keys/keyring.js";
import { holdThreads } from "../keys/threads.js";
import { acceptIntent, type OracleAccount } from "../oracle/account.js";
import type { Sent } from "../oracle/settlement.js";
import { sampleInference } from "../protocol/samples.js";
import { describeShape, shardCount } from "../protocol/shape.js";
import { taskListHashOf } from "../protocol/task-list.js";
import { chooseProver } from "../proving/choose.js";
import type { Prover } from "../proving/prover.js";
import { ProofScheduler } from "../proving/scheduler.js";
import type { ShardProgress, Timed } from "../proving/shards.js";
import type { RequestRefusal } from "../storage/requests.js";
import { SecretStore } from "../storage/secrets.js";
import { TaskListStore } from "../storage/task-lists.js";
import { encryptionSecretOf, publishEncryptionKey } from "./encryption-key.js";
import {
  type EnvelopeHandover,
  Intake,
  type IntakeOutcome,
  type KeyHandover,
  type OpeningHandover,
} from "./intake.js";
import {
  type AggregatorPolicy,
  type CompletePolicy,
  completePolicy,
  type Proposal,
  reasonToDecline,
} from "./policy.js";
import { type Settler, settle } from "./settle.js";
import { States } from "./states.js";
import { Publisher } from "./ticker/publisher.js";
import { type Served, Workload } from "./workload.js";

export interface AggregatorOptions {
  /** The circuits that it serves. Each must be registered with exactly these keys. */
  readonly keyrings: readonly Keyring[];
  /** @internal */
  readonly prover?: Prover;
  readonly policy?: Partial<AggregatorPolicy>;
  /** The addresses of the tickers that it publishes. Each one's circuit must be among its keyrings. */
  readonly tickers?: readonly string[];
}

export interface AggregatorEvents {
  declined: [requestId: string, reason: string];
  /** It cannot be accepted now, and still may be. */
  deferred: [requestId: string, reason: string];
  accepted: [requestId: string, receipt: TransactionReceipt];
  /** @internal */
  received: [requestId: string, outcome: IntakeOutcome];
  named: [requestId: string, workers: readonly string[]];
  /** @internal */
  proving: [requestId: string, progress: ShardProgress];
  /** @internal */
  proved: [requestId: string, proven: Timed<unknown>];
  settled: [requestId: string, sent: Sent];
  failed: [requestId: string, error: unknown];
}

/** Answers are kept this long after their request is done, in case of a deep reorg. */
const RETENTION_MS = 86_400_000;
/** A list of tasks is kept longer, since it names the truths. */
const LIST_RETENTION_MS = 30 * RETENTION_MS;

const NO_KEYS = "this aggregator does not have the keys of that circuit";

/** Accepts requests, gathers their openings, proves the inference and settles. It also publishes tickers' rounds. */
export class Aggregator extends EventEmitter<AggregatorEvents> {
  /** @internal */
  readonly duties: Duties;
  /** @internal */
  readonly states: States;
  /** @internal */
  readonly taskLists: TaskListStore;
  /** @internal By circuit id. */
  readonly served = new Map<string, Served>();
  /** @internal By the ticker's address. */
  readonly publishers = new Map<string, Publisher>();
  readonly #policy: CompletePolicy;
  readonly #prover: Prover;
  readonly #settler: Settler;
  readonly #intake: Intake;
  readonly #workload: Workload;
  #sweeper: NodeJS.Timeout | undefined;
  #releaseThreads: (() => void) | undefined;

  constructor(
    readonly account: OracleAccount,
    private readonly options: AggregatorOptions,
  ) {
    super();
    this.#policy = completePolicy(options.policy);
    this.#prover = options.prover ?? chooseProver(undefined, { isolated: true });
    const [secrets, scheduler] = [new SecretStore(account.database), ProofScheduler.of(this.#prover)];
    this.#settler = {
      ...{ account, secrets, scheduler },
      onProgress: (id, progress) => this.emit("proving", id, progress),
      onProved: (id, proven) => this.emit("proved", id, proven),
    };
    this.states = new States(account);
    this.taskLists = new TaskListStore(account.database);
    this.#intake = new Intake(account.client, this.states, secrets, encryptionSecretOf(account.wallet));
    this.#workload = new Workload(account, this.#policy);
    this.duties = new Duties(account, {
      maxActive: this.#policy.maxActive,
      payOf: ({ fee }) => fee,
      concurrency: scheduler.concurrency,
      tokens: Object.keys(this.#policy.tokens),
      needsEther: true,
      concerns: (request) => this.#concerns(request),
      step: (request, head) => this.#step(request, head),
      forget: (id) => {
        for (const each of [this.states, this.#intake]) each.forget(id);
      },
      events: {
        declined: (id, reason) => this.emit("declined", id, reason),
        deferred: (id, reason) => this.emit("deferred", id, reason),
        claimed: () => undefined,
        failed: (id, error) => this.emit("failed", id, error),
      },
    });
  }

  /** @internal */
  get watcher(): RequestWatcher {
    return this.duties.watcher;
  }

  /** @internal */
  get takesShards(): boolean {
    return this.options.keyrings.some(({ shape }) => shape.sharded);
  }

  async start(): Promise<void> {
    const { account, secrets, scheduler } = this.#settler;
    for (const keyring of this.options.keyrings) {
      const sample = (): ReturnType<typeof sampleInference> => sampleInference(keyring.shape);
      const onMeasured = (): void => this.duties.admission.reviewSoon();
      const timer = new ProofTimer(
        scheduler,
        keyring.inference,
        sample,
        this.#policy.secondsPerProof,
        account.log,
        onMeasured,
      );
      this.served.set(await this.#registeredId(keyring), { keyring, timer });
    }
    for (const address of new Set(this.options.tickers?.map(checksummed))) await this.addTicker(address);
    await publishEncryptionKey(account);
    this.#sweeper = setInterval(() => {
      secrets.forgetDoneBefore(Date.now() - RETENTION_MS);
      this.taskLists.forgetDoneBefore(Date.now() - LIST_RETENTION_MS);
    }, 60_000).unref();
    // Each proof is verified here before it is sent.
    this.#releaseThreads = holdThreads();
    this.watcher.start();
    for (const publisher of this.publishers.values()) publisher.start();
    // What was under way goes first, since its deadline does not wait for a trial.
    if (this.watcher.follower.unfinishedIds().length === 0)
      for (const { timer } of this.served.values()) timer.obstacle();
  }

  async stop(): Promise<void> {
    clearInterval(this.#sweeper);
    if (!this.options.prover) this.#prover.close();
    await Promise.all([...this.publishers.values(), this.watcher].map((each) => each.stop()));
    this.#releaseThreads?.();
  }

  /** @internal */
  receiveOpening(id: string, handover: OpeningHandover): Promise<IntakeOutcome> {
    return this.#receive(id, (request, { shape }) => this.#intake.opening(request, shape, handover));
  }

  /** @internal */
  receiveEnvelope(id: string, handover: EnvelopeHandover): Promise<IntakeOutcome> {
    return this.#receive(id, (request, { shape }) => this.#intake.envelope(request, shape, handover));
  }

  /** @internal */
  receiveResultKey(id: string, handover: KeyHandover): Promise<IntakeOutcome> {
    return this.#receive(id, (request) => this.#intake.resultKey(request, handover));
  }

  /** @internal Why such a request would not be accepted now. */
  async quote(proposal: Proposal): Promise<(RequestRefusal & { needsBetterTerms?: boolean }) | undefined> {
    const { clock } = this.account;
    const served = this.served.get(proposal.terms.circuitId);
    const reason = served ? this.#reasonToDecline(proposal, served) : NO_KEYS;
    if (reason || !served) return { reason: reason ?? NO_KEYS, final: true };
    const tip = await clock.read(clock.idleMs);
    const made = { block: tip.number, deadline: 0 };
    // It would wait like any other, but for cheaper gas or a faster machine, and not for room.
    let needsBetterTerms = false;
    const obstacle = await this.duties.admission.obstacle(async (...at) => {
      const load = await this.#workload.appraise(proposal, served, made, ...at);
      needsBetterTerms =
        typeof load === "string"
          ? load !== served.timer.obstacle()
          : !fitsInTime([load], 1, load.isMinor ? 0.5 : 1);
      return load;
    }, tip);
    return obstacle && { reason: obstacle.reason, final: false, needsBetterTerms };
  }

  async #receive(
    id: string,
    take: (request: OracleRequest, keyring: Keyring) => Promise<IntakeOutcome>,
  ): Promise<IntakeOutcome> {
    const request = this.watcher.follower.find(id);
    const served = request && this.served.get(request.terms.circuitId);
    const outcome = served ? await take(request, served.keyring) : "unknown-request";
    this.emit("received", id, outcome);
    if (outcome === "stored") this.watcher.poke(id);
    return outcome;
  }

  /** The id covers the verifiers' code, so keys that do not match show here and not after proving. */
  async #registeredId(keyring: Keyring): Promise<string> {
    checkKeysFitChain(keyring, this.account.client.chainId);
    const id = await circuitIdOf(keyring);
    if (await this.account.client.hasCircuit(id)) return id;
    throw new InputError(
      `No deployed verifier matches the keys for ${describeShape(keyring.shape)}. Use the deployed keys, or run "zkti deploy" with these.`,
    );
  }

  /** @internal Once the aggregator runs, the caller must start what this gives. */
  async addTicker(address: string): Promise<Publisher> {
    const { duties } = this;
    const watch = await duties.watchTicker(address);
    const { circuitId } = watch.ticker.terms;
    const served = this.served.get(circuitId);
    if (!served)
      throw new InputError(
        `Ticker ${address} needs the keys of circuit ${circuitId}. Add them to "circuits".`,
      );
    const [{ scheduler }, { maxRoundLoss = 0n }] = [this.#settler, this.#policy];
    const publisher = new Publisher(watch, { ...served, duties, scheduler, maxRoundLoss });
    duties.admission.room.standing.push(publisher.load);
    this.publishers.set(address, publisher);
    return publisher;
  }

  #concerns({ terms }: OracleRequest): boolean {
    const { address, log } = this.account;
    if (terms.aggregator === address) return true;
    if (this.served.has(terms.circuitId) && this.watcher.follower.recent(1).length === 0)
      warnSeldom(
        log,
        { address },
        "a request for this node's circuit names another aggregator, and none so far names this one. Check its key",
      );
    return false;
  }

  // Acting on the latest block risks only gas, so confirmations matter only to being done.
  async #step(request: OracleRequest, head: Head): Promise<Progress> {
    const { id, requester, terms } = request;
    const { admission } = this.duties;
    const state = await this.states.read(id, head.latest);
    const { phase, deadline } = state;
    // A stranger's request that nobody answered must not hold megabytes here.
    if (phase === "cancelled") this.taskLists.forget(id);
    else if (phase !== "requested" && phase !== "unknown") this.taskLists.markAccepted(id);
    if (isFinal(phase)) return this.duties.conclude(request, head);
    const served = this.served.get(terms.circuitId);
    if (phase === "unknown" || phase === "overdue" || !served) {
      admission.note(id, undefined);
      if (served) return phase === "overdue" ? { time: deadline } : {};
      if (phase === "requested" && !this.account.sender.hasSigned(acceptIntent(id)))
        return admission.decline(id, NO_KEYS);
      throw new JobError(`The keys of circuit ${terms.circuitId} are gone from the configuration.`);
    }

    const proposal = { requester, terms, seats: seatCount(terms, served.keyring.shape, state.seats) };
    if (phase === "requested") return this.#consider(request, proposal, served, state);
    admission.note(id, this.#workload.loadOf(proposal, served, state));
    const missing = await this.#intake.missing(request, served.keyring.shape, state.seats, head);
    const rest =
      phase === "settling" ? await this.#conclude(request, state, served.keyring, missing, head) : {};
    return { time: deadline, recheck: head.time + recheckSeconds(terms.windows.settle), ...rest };
  }

  #reasonToDecline(proposal: Proposal, { keyring }: Served): string | undefined {
    return reasonToDecline(this.#policy, proposal, shardCount(keyring.shape, proposal.terms.taskCount));
  }

  async #consider(
    request: OracleRequest,
    proposal: Proposal,
    served: Served,
    state: RequestState,
  ): Promise<Progress> {
    const { id, terms, block } = request;
    const { account, secrets } = this.#settler;
    const { admission } = this.duties;
    const { deadline } = state;
    // An acceptance that is signed may still be mined, whatever the policy says now.
    if (account.sender.hasSigned(acceptIntent(id))) {
      admission.note(id, this.#workload.loadOf(proposal, served, state));
      const receipt = await account.sender.earlier(acceptIntent(id));
      if (receipt?.status === 1) return { mined: receipt.blockNumber };
    }
    admission.note(id, undefined);

    const reason = this.#reasonToDecline(proposal, served);
    if (reason) return admission.decline(id, reason);
    if (terms.resultKeyHash !== 0n && secrets.resultKey(id) === undefined) {
      admission.hold(request, "its requester has not handed over the result key");
      return { time: deadline };
    }
    if (taskListHashOf(terms.parameters) && !this.taskLists.has(id)) {
      admission.hold(request, "its requester has not handed over the list of tasks");
      return { time: deadline };
    }
    if (
      !(await admission.admit(
        request,
        (...at) => this.#workload.appraise(proposal, served, { block, deadline }, ...at),
        true,
      ))
    )
      return { time: deadline };
    await publishEncryptionKey(account);
    const receipt = await account.accept(request, deadline);
    this.emit("accepted", id, receipt);
    return { mined: receipt.blockNumber };
  }

  async #conclude(
    request: OracleRequest,
    state: RequestState,
    keyring: Keyring,
    missing: string[],
    head: Head,
  ): Promise<Rest> {
    if (missing.length === 0) {
      const sent = await settle(this.#settler, request, state, keyring);
      this.emit("settled", request.id, sent);
      return { mined: sent.receipt.blockNumber };
    }
    if (state.seats.some(({ named }) => named))
      throw new JobError(
        `The opening of ${missing[0]} is not in the database. Restore a backup, or have that worker restart.`,
      );

    // Workers hand over only once the end of the commit phase is confirmed, so their time counts from then.
    const { settle: window } = request.terms.windows;
    const [dueAt, latestAt] = [
      state.deadline - window + this.#policy.deliverySeconds,
      state.deadline - Math.floor(window / 2),
    ];
    if (head.time < Math.min(dueAt, latestAt)) return { time: Math.min(dueAt, latestAt) };
    if (head.time < latestAt && (await head.confirmedTime()) < dueAt)
      return { time: latestAt, block: head.latest + Math.ceil(this.account.confirmations / 4) };
    const receipt = await this.account.nameAbsent(request, missing, state.deadline);
    this.emit("named", request.id, missing);
    return { mined: receipt.blockNumber };
  }
}
