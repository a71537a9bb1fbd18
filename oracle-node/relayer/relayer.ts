import { EventEmitter } from "node:events";
import { ETHER, isFinal, type OracleRequest, type RequestState } from "../abi/request.js";
import { OverdrawnError } from "../aggregator/allowance.js";
import { States } from "../aggregator/states.js";
import { Duties } from "../budgeting/duties.js";
import { recheckSeconds } from "../budgeting/load.js";
import { withDefaults } from "../common/defaults.js";
import { JobError } from "../common/errors.js";
import { byChecksum, checksummed } from "../common/schemas.js";
import type { Head, Progress } from "../following/role.js";
import { fetchTaskList } from "../handover/task-list.js";
import { holdThreads } from "../keys/threads.js";
import type { OracleAccount } from "../oracle/account.js";
import { taskListHashOf } from "../protocol/task-list.js";
import { TaskListStore } from "../storage/task-lists.js";
import { checkTrusted, type TrustedCircuit } from "../worker/trusted-circuit.js";
import { Desk, type DeskOutcome, type Served } from "./desk.js";
import { type ERRANDS, Errands } from "./errands.js";
import { appraise, DEFAULT_POLICY, loadOf, type RelayerPolicy, reasonToDecline } from "./policy.js";
import type { Receipt } from "./receipt.js";
import { TokenUnits } from "./token-units.js";

export interface RelayerOptions {
  /** The base URL of each aggregator that it works with, by address. */
  readonly aggregators: Readonly<Record<string, string>>;
  readonly circuits: readonly TrustedCircuit[];
  readonly policy: Pick<RelayerPolicy, "requesters"> & Partial<RelayerPolicy>;
}

type RelayerEvents = Record<
  (typeof ERRANDS)[number] | "declined" | "deferred" | "failed",
  [requestId: string]
> & {
  received: [requestId: string, outcome: DeskOutcome];
};

const MAX_FINAL_STATES = 1024;
/** Anyone can make a request that it declines, of up to 35 KB on disk. */
const MAX_DECLINED = 1000;

/** Commits, hands over, delivers and claims for people who have only a browser wallet. It learns no answer. */
export class Relayer extends EventEmitter<RelayerEvents> {
  readonly duties: Duties;
  readonly desk: Desk;
  readonly taskLists: TaskListStore;
  readonly tokens: TokenUnits;
  /** By circuit id. */
  readonly served = new Map<string, Served>();
  readonly #policy: RelayerPolicy;
  readonly #aggregators: Readonly<Record<string, string>>;
  readonly #states: States;
  /** Of requests that are no longer followed. */
  readonly #finalStates = new Map<string, RequestState>();
  readonly #errands: Errands;
  #releaseThreads: (() => void) | undefined;

  constructor(
    readonly account: OracleAccount,
    private readonly options: RelayerOptions,
  ) {
    super();
    const { requesters, ...given } = options.policy;
    const policy = withDefaults(DEFAULT_POLICY, given);
    this.#policy = {
      ...policy,
      requesters: requesters.map(checksummed),
      tokens: byChecksum(policy.tokens),
    };
    this.#aggregators = byChecksum(options.aggregators);
    this.#states = new States(account);
    this.desk = new Desk(account, this.#states);
    this.taskLists = new TaskListStore(account.database);
    this.tokens = new TokenUnits(account.client.provider);
    const failed = (id: string): void => void this.emit("failed", id);
    this.duties = new Duties(account, {
      ...{ maxActive: policy.maxActive, concurrency: 1, needsEther: true },
      payOf: ({ reward }) => reward,
      tokens: [ETHER, ...Object.keys(this.#policy.tokens)],
      // A requester may be listed later, when its own relayer has failed.
      concerns: ({ id, terms }) => terms.aggregator in this.#aggregators || this.desk.hasAny(id),
      step: (request, head) => this.#step(request, head),
      forget: (id) => {
        for (const each of [this.#states, this.#errands.revealer]) each.forget(id);
      },
      events: {
        declined: (id) => this.emit("declined", id),
        deferred: (id) => this.emit("deferred", id),
        claimed: () => undefined,
        failed,
      },
    });
    this.#errands = new Errands(account, this.desk, this.duties.admission.costs, this.#aggregators, {
      done: (errand, id) => this.emit(errand, id),
      failed,
    });
  }

  /** What a requester can check before it pays. */
  get offer(): RelayerPolicy & { aggregators: string[] } {
    return { ...this.#policy, aggregators: Object.keys(this.#aggregators) };
  }

  async start(): Promise<void> {
    for (const circuit of this.options.circuits) {
      const shape = await checkTrusted(this.account.client, circuit);
      this.served.set(circuit.id.toLowerCase(), { shape, delivery: circuit.delivery });
    }
    this.#releaseThreads = holdThreads();
    this.#takeUpDeclined();
    this.duties.watcher.start();
    for (const aggregator of Object.keys(this.#aggregators))
      void this.#errands.revealer.checkAggregator(aggregator);
  }

  async stop(): Promise<void> {
    await this.duties.watcher.stop();
    this.#releaseThreads?.();
  }

  /** The configuration may have changed, and a receipt can be of use until its person is paid. */
  #takeUpDeclined(): void {
    const { follower } = this.duties.watcher;
    for (const id of follower.store.declinedIds()) {
      const request = follower.find(id);
      if (!request || this.refusalOf(request)) continue;
      follower.store.resume(id);
      follower.store.setRefusal(id, undefined);
    }
  }

  /** What it has taken from a person, it sees through, whatever the policy says now. */
  refusalOf(request: OracleRequest): string | undefined {
    return this.desk.hasAny(request.id) ? undefined : this.#reasonToDecline(request);
  }

  /** As its last step saw it, so that visitors cost few RPC calls. */
  async stateOf(id: string): Promise<RequestState> {
    const known = this.#states.last(id) ?? this.#finalStates.get(id);
    if (known) return known;
    const state = await this.#states.current(id);
    if (!state) throw new OverdrawnError();
    if (this.#finalStates.size >= MAX_FINAL_STATES) this.#finalStates.clear();
    if (isFinal(state.phase)) this.#finalStates.set(id, state);
    return state;
  }

  /** Whether it has set ether aside for everyone on the panel. */
  isServing(id: string): boolean {
    return this.duties.admission.room.loads.has(id);
  }

  async receive(receipt: Receipt): Promise<DeskOutcome> {
    const outcome = await this.#take(receipt);
    this.emit("received", receipt.requestId, outcome);
    const { watcher } = this.duties;
    if (outcome !== "stored" && !(outcome === "repeated" && this.#mayClaimAgain(receipt))) return outcome;
    this.account.log.info({ requestId: receipt.requestId, worker: receipt.worker }, "took a receipt");
    // It may be final, with only this person's pay left to claim.
    watcher.follower.store.resume(receipt.requestId);
    watcher.poke(receipt.requestId);
    watcher.poke();
    return outcome;
  }

  /** A claim that failed is tried again when its receipt comes again. */
  #mayClaimAgain({ requestId, worker }: Receipt): boolean {
    const isOver = !this.duties.watcher.follower.unfinishedIds().includes(requestId);
    return isOver && !this.desk.store.paid(requestId).has(worker) && this.#states.allowance.take(20);
  }

  async #take(receipt: Receipt): Promise<DeskOutcome> {
    const { chainId, address } = this.account.client;
    const request = this.duties.watcher.follower.find(receipt.requestId);
    if (!request || receipt.chainId !== chainId || receipt.oracle !== address) return "unknown-request";
    const served = this.served.get(request.terms.circuitId);
    if (!served || this.#reasonToDecline(request)) return "not-served";
    return this.desk.take(
      request,
      served,
      await this.stateOf(request.id),
      receipt,
      this.isServing(request.id),
    );
  }

  #reasonToDecline(request: OracleRequest): string | undefined {
    const { requester, terms } = request;
    const served = this.served.get(terms.circuitId);
    if (!this.#policy.requesters.includes(requester)) return "its requester is not on the list";
    if (!(terms.aggregator in this.#aggregators)) return "its aggregator is not on the list";
    return served ? reasonToDecline(this.#policy, request, served.shape) : "the circuit is not on the list";
  }

  async #step(request: OracleRequest, head: Head): Promise<Progress> {
    const { id, terms } = request;
    const { admission } = this.duties;
    const reason = this.refusalOf(request);
    if (reason) {
      this.duties.watcher.follower.store.forgetDeclined(MAX_DECLINED);
      return admission.decline(id, reason);
    }

    const state = await this.#states.read(id, head.latest);
    this.#finalStates.delete(id);
    if (isFinal(state.phase) || state.phase === "unknown") admission.forget(id);
    if (state.phase === "unknown") return {};
    if (isFinal(state.phase)) return this.#conclude(request, state, head);

    const shape =
      this.served.get(terms.circuitId)?.shape ?? (await this.account.client.shape(terms.circuitId));
    const load = loadOf(terms, shape, state);
    const isAdmitted = this.desk.hasAny(id) || this.isServing(id);
    admission.note(id, isAdmitted ? load : undefined);
    if (!isAdmitted)
      await admission.admit(request, async (prices) => appraise(this.#policy, load, prices), true);
    const rest = await this.#errands.run(request, shape, state, head);
    if (state.phase === "committing") await this.#fetchTasks(request);
    return { ...rest, time: state.deadline, recheck: head.time + recheckSeconds(terms.windows.objection) };
  }

  async #conclude(request: OracleRequest, state: RequestState, head: Head): Promise<Progress> {
    const { id } = request;
    this.taskLists.forget(id);
    const { size } = this.desk.commitments(id, state);
    const progress = await this.#errands.claim(request, state, head);
    // A receipt that came meanwhile must not be left behind.
    return progress === "done" && this.desk.commitments(id, state).size > size ? { afterMs: 0 } : progress;
  }

  async #fetchTasks(request: OracleRequest): Promise<void> {
    const { id, terms } = request;
    if (!taskListHashOf(terms.parameters) || this.taskLists.has(id)) return;
    const url = this.#aggregators[terms.aggregator];
    if (!url) throw new JobError(`Aggregator ${terms.aggregator} is gone from the configuration.`);
    this.taskLists.add(id, (await fetchTaskList(url, request)) ?? "");
  }
}
