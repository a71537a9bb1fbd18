import { JsonRpcApiProvider, type JsonRpcError, type JsonRpcPayload, Network, type Provider } from "ethers";
import type { Logger } from "pino";
import { at } from "../common/arrays.js";
import { nap } from "../common/async.js";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { NO_LOG, warnSeldom } from "../common/log.js";
import { isLocalChain } from "./chains.js";
import { Endpoint, EndpointError, type Reply, type Trouble } from "./endpoint.js";
import { type Sighting, Survey } from "./survey.js";

/** ethers would otherwise answer from a cache, which hands out stale nonces and heads. */
export const PROVIDER_OPTIONS = {
  cacheTimeout: -1,
  batchMaxCount: 1,
  batchStallTime: 0,
  staticNetwork: true,
};

export interface FailoverOptions {
  readonly timeoutMs?: number;
  /** The unit of the pace at which endpoints are compared. */
  readonly pollMs?: number;
  readonly log?: Logger;
}

/** No endpoint gave a result. */
export class RpcError extends JobError {
  constructor(
    message: string,
    readonly failures: readonly { readonly trouble: Trouble; readonly message: string }[],
  ) {
    super(message);
  }
}

const POLLS_PER_SURVEY = 30;
/** How many endpoints a survey asks while the one in use is moving. */
const SURVEYED = 3;
const MAX_ATTEMPTS = 5;
/** The EVM's own answer, which every other endpoint would give too. */
const EVM_VERDICT =
  /revert|out of gas|invalid (opcode|jump)|insufficient funds|enough funds|gas required exceeds|[EV]VM error|VM Exception/i;

/**
 * JSON-RPC over a list of endpoints. It stays with one until that fails or falls behind the others.
 * Errors name an endpoint by its place in the list, since its URL may hold an API key.
 */
export class FailoverProvider extends JsonRpcApiProvider {
  readonly #endpoints: readonly Endpoint[];
  readonly #survey: Survey;
  readonly #surveyMs: number;
  readonly #timeoutMs: number;
  readonly #log: Logger;
  #current: Endpoint;
  #surveys = 0;
  #surveyedAt = 0;
  #firstSurvey: Promise<unknown> | undefined;

  constructor(urls: readonly string[], chainId: number, options: FailoverOptions = {}) {
    // For a chain that ethers knows by name, it may ask a host of its own choosing for fees.
    super(new Network("configured", chainId), PROVIDER_OPTIONS);
    const { timeoutMs = 10_000, pollMs = 1000, log = NO_LOG } = options;
    this.#endpoints = urls.map((url, i) => new Endpoint(i + 1, url, chainId, timeoutMs));
    this.#current = at(this.#endpoints, 0);
    this.#survey = new Survey(!isLocalChain(chainId));
    [this.#surveyMs, this.#timeoutMs, this.#log] = [POLLS_PER_SURVEY * pollMs, timeoutMs, log];
    this._start();
  }

  get endpointCount(): number {
    return this.#endpoints.length;
  }

  /** Moves on from an endpoint that answers, but leaves things out. */
  rotate(): void {
    this.#current =
      this.#inTurn()
        .slice(1)
        .find((endpoint) => this.#isFit(endpoint)) ?? this.#current;
  }

  /** Compares endpoints, by default all of them, and leaves the one in use if it is behind. */
  async survey(endpoints: readonly Endpoint[] = this.#inTurn()): Promise<Sighting[]> {
    this.#surveyedAt = Date.now();
    const sightings = await this.#survey.take(endpoints);
    for (const { endpoint, problem } of sightings) {
      if (!problem) continue;
      warnSeldom(
        this.#log,
        { endpoint: endpoint.number, cause: problem.replace(/, by \d.*/, "") },
        "an RPC endpoint is not fit for use",
      );
    }
    if (this.#current.isBehind)
      this.#current = sightings.find(({ problem }) => !problem)?.endpoint ?? this.#current;
    return sightings.sort((a, b) => a.endpoint.number - b.endpoint.number);
  }

  override async _send(payloads: JsonRpcPayload | JsonRpcPayload[]): Promise<Reply[]> {
    const payload = at([payloads].flat(), 0);
    await this.#surveyIfDue();
    const giveUpAt = Date.now() + this.#timeoutMs;
    for (let attempt = 1; ; attempt++) {
      const failures = new Map<Endpoint, unknown>();
      const reply = await (payload.method === "eth_sendRawTransaction"
        ? this.#tellAll(payload, failures)
        : this.#askInTurn(payload, failures));
      if (reply) return [reply];
      const busy = [...failures].filter(([, error]) => troubleOf(error) === "busy");
      const retryAt = Math.min(...busy.map(([{ pausedUntil }]) => pausedUntil));
      // One that has refused will refuse again, and its caller may be able to ask for less.
      const isRefused = [...failures.values()].some((error) => troubleOf(error) === "refused");
      if (retryAt > giveUpAt || attempt === MAX_ATTEMPTS || (isRefused && payload.method === "eth_getLogs"))
        throw errorOf(failures);
      await nap(Math.max(0, retryAt - Date.now()) + 1);
    }
  }

  async #askInTurn(payload: JsonRpcPayload, failures: Map<Endpoint, unknown>): Promise<Reply | undefined> {
    const inTurn = this.#inTurn();
    const fit = inTurn.filter((endpoint) => this.#isFit(endpoint));
    for (const endpoint of new Set([...fit, ...inTurn])) {
      // One that is behind or silent is only a last resort. Old blocks are worse than waiting out a rate limit.
      const troubles = [...failures.values()].map(troubleOf);
      if (!fit.includes(endpoint) && troubles.includes("refused")) break;
      if (endpoint.isBehind && troubles.includes("busy")) continue;
      try {
        const reply = await endpoint.call(payload);
        if ("error" in reply && !isVerdict(payload, reply))
          throw new EndpointError(reply.error.message ?? "", "refused");
        this.#moveTo(endpoint, failures.get(this.#current));
        return reply;
      } catch (error) {
        failures.set(endpoint, error);
      }
    }
    return undefined;
  }

  /** An endpoint may take a transaction and never pass it on, so each gets it. One that takes it is enough. */
  #tellAll(payload: JsonRpcPayload, failures: Map<Endpoint, unknown>): Promise<Reply | undefined> {
    const tell = async (endpoint: Endpoint): Promise<Reply> => {
      try {
        return { id: payload.id, result: await endpoint.ask(payload.method, payload.params as unknown[]) };
      } catch (error) {
        failures.set(endpoint, error);
        throw error;
      }
    };
    return Promise.any(this.#endpoints.map(tell)).catch(() => undefined);
  }

  #moveTo(endpoint: Endpoint, failure: unknown): void {
    if (endpoint === this.#current || endpoint.isBehind) return;
    if (failure)
      warnSeldom(
        this.#log,
        { endpoint: this.#current.number, cause: messageOf(failure) },
        "moved on from an RPC endpoint",
      );
    this.#current = endpoint;
  }

  /** Only the first is waited for, so that even a single command starts on a fresh endpoint. */
  async #surveyIfDue(): Promise<void> {
    if (this.#endpoints.length > 1 && Date.now() - this.#surveyedAt >= this.#surveyMs) {
      const spares = this.#inTurn().slice(1);
      const count =
        this.#survey.foundStill || this.#surveys === 0
          ? spares.length
          : Math.min(spares.length, SURVEYED - 1);
      const first = this.#surveys++ * count;
      const chosen = Array.from({ length: count }, (_, i) => at(spares, (first + i) % spares.length));
      const survey = this.survey([this.#current, ...chosen]);
      this.#firstSurvey ??= survey;
    }
    await this.#firstSurvey;
  }

  #isFit({ isBehind, silentAt }: Endpoint): boolean {
    return !isBehind && Date.now() - silentAt >= this.#surveyMs;
  }

  #inTurn(): Endpoint[] {
    const first = this.#current.number - 1;
    return [...this.#endpoints.slice(first), ...this.#endpoints.slice(0, first)];
  }
}

function isVerdict({ method }: JsonRpcPayload, { error }: JsonRpcError): boolean {
  return (
    (method === "eth_call" || method === "eth_estimateGas") &&
    (error.code === 3 ||
      EVM_VERDICT.test(`${error.message} ${typeof error.data === "string" ? error.data.slice(0, 20) : ""}`))
  );
}

const troubleOf = (error: unknown): Trouble => (error instanceof EndpointError ? error.trouble : "silent");

function errorOf(failures: ReadonlyMap<Endpoint, unknown>): Error {
  const listed = [...failures].sort(([a], [b]) => a.number - b.number);
  const causes = listed
    .map(([{ number }, error]) => `RPC endpoint ${number}: ${messageOf(error)}.`)
    .join(" ");
  if (listed.every(([, error]) => error instanceof InputError)) return new InputError(causes);
  return new RpcError(
    causes,
    listed.map(([, error]) => ({ trouble: troubleOf(error), message: messageOf(error) })),
  );
}

/** Has a provider with several endpoints try another. */
export function distrust(provider: Provider): void {
  if (provider instanceof FailoverProvider) provider.rotate();
}

/** Whether it takes any JSON-RPC method, as all of ethers' and Hardhat's do but for `FallbackProvider`. */
export function takesRawCalls(provider: Provider): provider is Provider & Pick<JsonRpcApiProvider, "send"> {
  return "send" in provider && typeof provider.send === "function";
}

/** The chain that an endpoint serves. */
export async function chainIdAt(url: string): Promise<number> {
  try {
    return Number(await new Endpoint(1, url, undefined, 10_000).ask("eth_chainId", []));
  } catch (error) {
    if (/no JSON-RPC reply$/.test(messageOf(error)))
      throw new JobError("That is not a JSON-RPC endpoint. Check its URL.");
    throw new JobError(`The RPC endpoint does not answer: ${messageOf(error)}. Check its URL.`);
  }
}
