import { EventEmitter } from "node:events";
import type { TransactionReceipt } from "ethers";
import { circuitIdOf } from "../abi/registration.js";
import { isFinal, type OracleRequest, type RequestState } from "../abi/request.js";
import { InputError, JobError } from "../common/errors.js";
import { checkKeysFitChain } from "../deployment/key-policy.js";
import { collect } from "../following/collect.js";
import { type Head, type Progress, RequestWatcher } from "../following/watcher.js";
import type { Keyring } from "../keys/keyring.js";
import { holdThreads } from "../keys/threads.js";
import type { OracleAccount } from "../oracle/account.js";
import { aggregationInputOf, type Sent, sendSettlement } from "../oracle/settlement.js";
import { aggregate } from "../protocol/aggregation.js";
import { NO_KEY } from "../protocol/result.js";
import { describeShape } from "../protocol/shape.js";
import { chooseProver } from "../proving/choose.js";
import type { Proof } from "../proving/groth16.js";
import { proveAll } from "../proving/prove.js";
import type { Prover } from "../proving/prover.js";
import type { ShardProgress, Timed } from "../proving/shards.js";
import { SecretStore } from "../storage/secrets.js";
import { Admission } from "./admission.js";
import { encryptionSecretOf, publishEncryptionKey } from "./encryption-key.js";
import { Intake, type IntakeOutcome, type KeyHandover, type OpeningHandover } from "./intake.js";
import { type AggregatorPolicy, completePolicy, reasonToDecline } from "./policy.js";
import { type Load, loadOf } from "./workload.js";

export interface AggregatorOptions {
  /** The circuits that it serves. Each must be registered with exactly these keys. */
  readonly keyrings: readonly Keyring[];
  /** @internal */
  readonly prover?: Prover;
  readonly policy?: Partial<AggregatorPolicy>;
}

export interface AggregatorEvents {
  declined: [requestId: string, reason: string];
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

/** Accepts requests, gathers their openings, proves the inference and settles. */
export class Aggregator extends EventEmitter<AggregatorEvents> {
  /** @internal */
  readonly watcher: RequestWatcher;
  readonly #policy: AggregatorPolicy;
  readonly #secrets: SecretStore;
  readonly #prover: Prover;
  readonly #intake: Intake;
  readonly #keyrings = new Map<string, Keyring>();
  readonly #admission: Admission;
  #sweeper: NodeJS.Timeout | undefined;
  #releaseThreads: (() => void) | undefined;

  constructor(
    readonly account: OracleAccount,
    private readonly options: AggregatorOptions,
  ) {
    super();
    this.#policy = completePolicy(options.policy);
    this.#prover = options.prover ?? chooseProver(undefined, { isolated: true });
    this.#secrets = new SecretStore(account.database);
    this.#intake = new Intake(account.client, this.#secrets, encryptionSecretOf(account.wallet));
    this.watcher = new RequestWatcher(account, {
      concerns: ({ terms }) => terms.aggregator === account.address,
      step: (request, head) => this.#step(request, head),
      onError: ({ id }, error) => this.emit("failed", id, error),
    });
    this.#admission = new Admission(account, this.watcher.follower, this.#policy);
  }

  /** @internal */
  get activeRequests(): number {
    return this.#admission.active;
  }

  /** @internal */
  get takesShards(): boolean {
    return this.options.keyrings.some(({ shape }) => shape.sharded);
  }

  /** @internal */
  keyring(circuitId: string): Keyring | undefined {
    return this.#keyrings.get(circuitId);
  }

  async start(): Promise<void> {
    for (const keyring of this.options.keyrings)
      this.#keyrings.set(await this.#registeredId(keyring), keyring);
    await publishEncryptionKey(this.account);
    this.#sweeper = setInterval(
      () => this.#secrets.forgetDoneBefore(Date.now() - RETENTION_MS),
      60_000,
    ).unref();
    // Each proof is verified here before it is sent.
    this.#releaseThreads = holdThreads();
    this.watcher.start();
  }

  async stop(): Promise<void> {
    clearInterval(this.#sweeper);
    if (!this.options.prover) this.#prover.close();
    await this.watcher.stop();
    this.#releaseThreads?.();
  }

  /** @internal */
  receiveOpening(id: string, handover: OpeningHandover): Promise<IntakeOutcome> {
    return this.#receive(id, (request, { shape }) => this.#intake.opening(request, shape, handover));
  }

  /** @internal */
  receiveResultKey(id: string, handover: KeyHandover): Promise<IntakeOutcome> {
    return this.#receive(id, (request) => this.#intake.resultKey(request, handover));
  }

  async #receive(
    id: string,
    take: (request: OracleRequest, keyring: Keyring) => Promise<IntakeOutcome>,
  ): Promise<IntakeOutcome> {
    const request = this.watcher.follower.find(id);
    const keyring = request && this.#keyrings.get(request.terms.circuitId);
    const outcome = keyring ? await take(request, keyring) : "unknown-request";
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

  // Acting on the latest block risks only gas, so confirmations matter only to being done.
  async #step(request: OracleRequest, head: Head): Promise<Progress> {
    const { id, terms } = request;
    const state = await this.account.client.state(id, head.latest);
    const { phase } = state;
    if (phase === "unknown") return "waiting";
    const keyring = this.#keyrings.get(terms.circuitId);
    const load = keyring && loadOf(terms, keyring.shape, state);
    this.#admission.note(id, phase === "requested" || isFinal(phase) ? undefined : load);

    if (phase === "requested") return this.#consider(request, load);
    if (isFinal(phase)) return collect(this.account, id, head, () => this.account.withdraw([id]));
    if (!keyring)
      throw new JobError(`The keys of circuit ${terms.circuitId} are gone from the configuration.`);
    if (phase === "settling") await this.#conclude(request, state, keyring, head);
    return "waiting";
  }

  async #consider(request: OracleRequest, load: Load | undefined): Promise<Progress> {
    const { id, terms } = request;
    if (!load) return this.#decline(id, "there is no key for the circuit");
    const reason = reasonToDecline(this.#policy, request, load.proofs);
    if (reason) return this.#decline(id, reason);
    if (terms.resultKeyHash !== 0n && this.#secrets.resultKey(id) === undefined) return "waiting";
    if (!this.#admission.knowsAll) return "again";

    const receipt = await this.#admission.accept(request, load);
    if (receipt) this.emit("accepted", id, receipt);
    else this.account.log.debug({ requestId: id }, "a request waits for others to finish");
    return "waiting";
  }

  #decline(id: string, reason: string): Progress {
    this.account.log.info({ requestId: id, reason }, "declined a request");
    this.emit("declined", id, reason);
    return "done";
  }

  async #conclude(request: OracleRequest, state: RequestState, keyring: Keyring, head: Head): Promise<void> {
    const missing = await this.#intake.missing(request, keyring.shape, state.seats);
    if (missing.length === 0) return this.#settle(request, state, keyring);

    // Workers deliver only once the end of the commit phase is confirmed, so their time counts from then.
    const { settle } = request.terms.windows;
    const closedAt = state.deadline - settle;
    if (head.confirmedTime < closedAt + this.#policy.deliverySeconds && head.time < closedAt + settle / 2)
      return;
    await this.account.nameAbsent(request, missing);
    this.emit("named", request.id, missing);
  }

  async #settle(request: OracleRequest, { seats }: RequestState, keyring: Keyring): Promise<void> {
    const { id, terms } = request;
    const { log, wallet } = this.account;
    const resultKey = terms.resultKeyHash === 0n ? NO_KEY : this.#secrets.resultKey(id);
    if (resultKey === undefined)
      throw new JobError("The result key is gone. Ask the requester to send it again.");
    const run = aggregationInputOf(request, seats, (seat) => this.#secrets.opening(id, seat));
    const aggregation = aggregate(keyring.shape, { ...run, resultKey, seed: encryptionSecretOf(wallet) });

    const proven = await proveAll(keyring.inference, aggregation.shards, this.#prover, {
      // On disk, so that neither a failed transaction nor a restart costs a second proof.
      store: {
        get: (alpha) => this.#secrets.proof(id, alpha) as Proof | undefined,
        put: (alpha, proof) => this.#secrets.addProof(id, alpha, proof),
      },
      onProgress: (progress) => {
        log.info({ requestId: id, ...progress }, "made a proof");
        this.emit("proving", id, progress);
      },
    });
    if (proven.provingSeconds > 0) this.emit("proved", id, proven);
    const sent = await sendSettlement(this.account, request, keyring.shape, aggregation, proven.proof);
    log.info(
      { requestId: id, gas: Number(sent.gas), provingSeconds: proven.witnessSeconds + proven.provingSeconds },
      "settled a request",
    );
    this.emit("settled", id, sent);
  }
}
