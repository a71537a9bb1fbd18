import { EventEmitter } from "node:events";
import type { TransactionReceipt } from "ethers";
import { ANYONE, isFinal, type OracleRequest, type RequestStatus, type SeatState } from "../abi/request.js";
import { InputError, JobError } from "../common/errors.js";
import { byChecksum } from "../common/schemas.js";
import { checkKeyFitsChain } from "../deployment/key-policy.js";
import { collect } from "../following/collect.js";
import { type Head, type Progress, RequestWatcher } from "../following/watcher.js";
import { handOpening } from "../handover/hand.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import { compileVerifier } from "../keys/verifier.js";
import type { OracleAccount } from "../oracle/account.js";
import { addressingOf, commitTo, type Opening } from "../protocol/commitment.js";
import type { Shape } from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";
import type { Prover } from "../proving/prover.js";
import { SecretStore } from "../storage/secrets.js";
import { proveDelivery, sendDelivery } from "./delivery.js";
import { completePolicy, reasonToDecline, type WorkerPolicy } from "./policy.js";

/** A circuit that the worker trusts, with the key it needs to deliver on-chain. */
export interface TrustedCircuit {
  readonly id: string;
  readonly delivery: KeyedCircuit;
}

/** One answer per task, with null for a skip. */
export type Answerer = (request: OracleRequest, shape: Shape) => Promise<Answers>;

export interface WorkerOptions {
  /** The base URL of each aggregator that it works for, by address. */
  readonly aggregators: Readonly<Record<string, string>>;
  readonly circuits: readonly TrustedCircuit[];
  /** What answers each query that it knows. */
  readonly queries: ReadonlyMap<string, Answerer>;
  /** @internal */
  readonly prover?: Prover;
  readonly policy?: Partial<WorkerPolicy>;
}

export interface WorkerEvents {
  declined: [requestId: string, reason: string];
  committed: [requestId: string, receipt: TransactionReceipt];
  delivered: [requestId: string];
  objected: [requestId: string, receipt: TransactionReceipt];
  claimed: [requestId: string, receipt: TransactionReceipt];
  failed: [requestId: string, error: unknown];
}

/** Answers requests, commits, hands its opening over, delivers it on-chain if it is named absent, and claims its pay. */
export class Worker extends EventEmitter<WorkerEvents> {
  /** @internal */
  readonly watcher: RequestWatcher;
  readonly #policy: WorkerPolicy;
  readonly #aggregators: Readonly<Record<string, string>>;
  readonly #secrets: SecretStore;
  readonly #circuits = new Map<string, TrustedCircuit & { shape: Shape }>();
  readonly #acknowledged = new Set<string>();

  constructor(
    readonly account: OracleAccount,
    private readonly options: WorkerOptions,
  ) {
    super();
    this.#policy = completePolicy(options.policy);
    this.#aggregators = byChecksum(options.aggregators);
    this.#secrets = new SecretStore(account.database);
    this.watcher = new RequestWatcher(account, {
      concerns: ({ id, terms }) =>
        terms.aggregator in this.#aggregators || this.#commitment(id) !== undefined,
      step: (request, head) => this.#step(request, head),
      onError: ({ id }, error) => this.emit("failed", id, error),
    });
  }

  async start(): Promise<void> {
    const { client } = this.account;
    for (const circuit of this.options.circuits) {
      checkKeyFitsChain(circuit.delivery, client.chainId);
      const shape = await client.shape(circuit.id);
      const { deliveryVerifier } = await client.registry.getCircuit(circuit.id);
      // Found out now, a wrong key costs nothing. Found out when delivering, it would cost the bond.
      if (
        (await client.provider.getCode(deliveryVerifier)) !== (await compileVerifier(circuit.delivery.key))
      ) {
        throw new InputError(
          `The delivery key does not match circuit ${circuit.id}. Use the keys that were deployed.`,
        );
      }
      this.#circuits.set(circuit.id.toLowerCase(), { ...circuit, shape });
    }
    this.watcher.start();
  }

  stop(): Promise<void> {
    return this.watcher.stop();
  }

  #commitment(id: string): bigint | undefined {
    return this.#secrets.commitment(id, this.account.address);
  }

  async #step(request: OracleRequest, head: Head): Promise<Progress> {
    const { id } = request;
    const { address, client } = this.account;
    const [status, seat] = await Promise.all([
      client.status(id, head.latest),
      client.seat(id, address, head.latest),
    ]);
    if (status.phase === "unknown") return "waiting";
    if (isFinal(status.phase)) {
      this.#acknowledged.delete(id);
      return collect(this.account, id, head, () => this.#claim(id));
    }

    if (!seat?.commitment) return this.#consider(request, status, seat !== undefined, head);
    const mustProve = status.phase === "overdue" || (status.phase === "objecting" && seat.named);
    if (mustProve && !seat.delivered) return this.#deliver(request, seat, head);
    if (status.phase === "settling" && !seat.named) return this.#handOver(request, seat, head);
    return "waiting";
  }

  async #consider(
    request: OracleRequest,
    status: RequestStatus,
    isSeated: boolean,
    head: Head,
  ): Promise<Progress> {
    const { id, terms } = request;
    const circuit = this.#circuits.get(terms.circuitId);
    const answerer = this.options.queries.get(terms.query);
    // A stored opening means a commitment may be on its way, so the request must be seen to its end.
    const stored = this.#commitment(id);
    const reason = stored === undefined && this.#reasonToDecline(request, isSeated, head);
    if (reason) {
      this.account.log.info({ requestId: id, reason }, "declined a request");
      this.emit("declined", id, reason);
      return "done";
    }
    if (status.phase !== "committing" || !circuit || !answerer) return "waiting";

    const commitment = stored ?? (await this.#answer(request, circuit.shape, answerer));
    this.emit("committed", id, await this.account.commit(request, commitment));
    return "waiting";
  }

  /** Stores a new opening, and gives its commitment. */
  async #answer(request: OracleRequest, shape: Shape, answerer: Answerer): Promise<bigint> {
    const worker = this.account.address;
    const answers = await answerer(request, shape);
    // An empty sheet would count toward the quorum and earn nothing.
    if (answers.every((answer) => answer === null)) throw new JobError("No source gave an answer.");
    const { opening, commitment } = commitTo(shape, addressingOf(request, worker), answers);
    this.#secrets.addOpening(request.id, { worker, commitment }, opening);
    return commitment;
  }

  #reasonToDecline({ terms }: OracleRequest, isSeated: boolean, head: Head): string | undefined {
    if (terms.panel !== ANYONE && !isSeated) return "this worker is not on the panel";
    if (!(terms.aggregator in this.#aggregators)) return "the aggregator is not on the list";
    if (!this.#circuits.has(terms.circuitId)) return "the circuit is not on the list";
    if (!this.options.queries.has(terms.query)) return "the query is not on the list";
    return reasonToDecline(this.#policy, terms, head.time - head.confirmedTime);
  }

  /** Until the commit phase is over for good, a reorg could let someone commit after seeing our answers. */
  async #isSafeToReveal(id: string, head: Head): Promise<boolean> {
    const { phase } = await this.account.client.status(id, head.confirmed);
    return phase === "settling" || phase === "objecting" || phase === "overdue";
  }

  async #handOver({ id, terms }: OracleRequest, seat: SeatState, head: Head): Promise<Progress> {
    if (this.#acknowledged.has(id) || !(await this.#isSafeToReveal(id, head))) return "waiting";
    const url = this.#aggregators[terms.aggregator];
    if (!url) throw new JobError(`Aggregator ${terms.aggregator} is gone from the configuration.`);
    if (!(await handOpening(this.account, url, id, this.#storedOpening(id, seat)))) return "again";
    this.#acknowledged.add(id);
    this.account.log.info({ requestId: id }, "delivered an opening");
    this.emit("delivered", id);
    return "waiting";
  }

  async #deliver(request: OracleRequest, seat: SeatState, head: Head): Promise<Progress> {
    const { id, terms } = request;
    if (!(await this.#isSafeToReveal(id, head))) return "waiting";
    const circuit = this.#circuits.get(terms.circuitId);
    if (!circuit) throw new JobError(`Circuit ${terms.circuitId} is gone from the configuration.`);
    const delivery = await proveDelivery(
      this.account,
      request,
      this.#storedOpening(id, seat),
      circuit.delivery,
      this.options.prover,
    );
    this.emit("objected", id, await sendDelivery(this.account, request, delivery));
    return "waiting";
  }

  async #claim(id: string): Promise<TransactionReceipt> {
    const receipt = await this.account.withdraw([id]);
    this.emit("claimed", id, receipt);
    return receipt;
  }

  #storedOpening(id: string, seat: SeatState): Opening {
    const opening = this.#secrets.opening(id, seat);
    if (!opening)
      throw new JobError("The opening of this commitment is not in the database. Restore it from a backup.");
    return opening;
  }
}
