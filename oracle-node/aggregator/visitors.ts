import { isFinal, type OracleRequest, type RequestState, type RequestStatus } from "../abi/request.js";
import type { RequestRefusal } from "../storage/requests.js";
import type { Aggregator } from "./aggregator.js";
import { type Allowance, OverdrawnError } from "./allowance.js";
import type { Proposal } from "./policy.js";
import {
  type Preview,
  previewOf,
  type RequestSummary,
  type RequestView,
  summarise,
  viewRequest,
} from "./view.js";

interface Kept<T> {
  readonly value: Promise<T>;
  readonly at: number;
  /** What the request's last step had seen when this was read. Each step replaces that. */
  readonly state: RequestState | undefined;
}

const [MAX_STATUSES, MAX_VIEWS] = [4096, 128];
/** In polls: how long a request that is no longer followed is taken to be unchanged. */
const [FRESH_POLLS, FINAL_FRESH_POLLS] = [30, 3600];

/** Answers the public routes from memory where it can, and else within an allowance of RPC calls. */
export class Visitors {
  readonly #statuses = new Map<string, Kept<RequestStatus>>();
  readonly #times = new Map<string, Promise<number | undefined>>();
  readonly #previews = new Map<string, Promise<Preview | undefined>>();
  readonly #views = new Map<string, Kept<RequestView>>();

  constructor(
    private readonly aggregator: Aggregator,
    private readonly allowance: Allowance,
  ) {}

  async summary(request: OracleRequest): Promise<RequestSummary> {
    const { states, account } = this.aggregator;
    const read = (): Promise<RequestStatus> => account.client.status(request.id);
    const status =
      (!account.clock.minesAtOnce && states.last(request.id)) ||
      (await this.#recall(this.#statuses, MAX_STATUSES, request.id, 1, read));
    const { client } = account;
    const madeAt = await this.#once(
      this.#times,
      String(request.block),
      async () => (await client.provider.getBlock(request.block))?.timestamp,
    );
    const preview =
      status.phase === "settled"
        ? await this.#once(this.#previews, request.id, () => previewOf(client, request))
        : undefined;
    return { ...summarise(request, status), refusal: this.#refusal(request), madeAt, preview };
  }

  async view(request: OracleRequest): Promise<RequestView> {
    const { served, account, taskLists } = this.aggregator;
    const key = served.get(request.terms.circuitId)?.keyring.inference.key.verificationKey;
    const least = 10;
    const view = await this.#recall(this.#views, MAX_VIEWS, request.id, least, async () => {
      const { view, calls } = await viewRequest(account.client, request, key, () =>
        taskLists.find(request.id),
      );
      this.allowance.charge(calls - least);
      return view;
    });
    return { ...view, refusal: this.#refusal(request) };
  }

  quote(proposal: Proposal): Promise<RequestRefusal | undefined> {
    if (!this.allowance.take(3)) throw new OverdrawnError();
    return this.aggregator.quote(proposal);
  }

  /** For what does not change, and a list can do without. */
  async #once<T>(
    kept: Map<string, Promise<T | undefined>>,
    key: string,
    read: () => Promise<T>,
  ): Promise<T | undefined> {
    if (kept.size >= MAX_STATUSES) kept.clear();
    if (!kept.has(key) && this.allowance.take(1))
      kept.set(
        key,
        read().catch(() => void kept.delete(key)),
      );
    return kept.get(key);
  }

  #refusal({ id }: OracleRequest): RequestRefusal | undefined {
    return this.aggregator.watcher.follower.store.refusal(id);
  }

  async #recall<T extends { phase: RequestStatus["phase"] }>(
    kept: Map<string, Kept<T>>,
    most: number,
    id: string,
    calls: number,
    read: () => Promise<T>,
  ): Promise<T> {
    const { states, account } = this.aggregator;
    const [last, state] = [kept.get(id), states.last(id)];
    const value = await last?.value.catch(() => undefined);
    if (last && value && last.state === state && !account.clock.minesAtOnce) {
      const freshMs = (isFinal(value.phase) ? FINAL_FRESH_POLLS : FRESH_POLLS) * account.pollMs;
      if (state || Date.now() - last.at < freshMs) return value;
    }
    if (!this.allowance.take(calls)) return value ?? Promise.reject(new OverdrawnError());
    const fresh = { value: read(), at: Date.now(), state };
    kept.delete(id);
    kept.set(id, fresh);
    for (const oldest of [...kept.keys()].slice(0, -most)) kept.delete(oldest);
    return fresh.value;
  }
}
