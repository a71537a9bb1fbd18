import {
  JsonRpcApiProvider,
  type JsonRpcError,
  type JsonRpcPayload,
  type JsonRpcResult,
  Network,
} from "ethers";
import { at } from "../common/arrays.js";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { postJson } from "../common/http.js";

type Reply = JsonRpcResult | JsonRpcError;

const MAX_REPLY_BYTES = 2 ** 25;

/** ethers would otherwise answer from a cache, which hands out stale nonces and heads. */
export const PROVIDER_OPTIONS = {
  cacheTimeout: -1,
  batchMaxCount: 1,
  batchStallTime: 0,
  staticNetwork: true,
};

/**
 * JSON-RPC over a list of endpoints. It stays with one until that fails, and uses none before checking its
 * chain id. Errors name an endpoint by its place in the list, since its URL may hold an API key.
 */
export class FailoverProvider extends JsonRpcApiProvider {
  #current = 0;
  readonly #checked = new Set<number>();

  constructor(
    private readonly urls: readonly string[],
    private readonly chainId: number,
    private readonly timeoutMs = 10_000,
  ) {
    // For a chain that ethers knows by name, it may ask a host of its own choosing for fees.
    super(new Network("configured", chainId), PROVIDER_OPTIONS);
    this._start();
  }

  /** Moves on from an endpoint that answers, but lags or leaves things out. */
  rotate(): void {
    this.#current = (this.#current + 1) % this.urls.length;
  }

  override async _send(payload: JsonRpcPayload | JsonRpcPayload[]): Promise<Reply[]> {
    const failures: unknown[] = [];
    const first = this.#current;
    for (let tried = 0; tried < this.urls.length; tried++) {
      const index = (first + tried) % this.urls.length;
      try {
        await this.#checkChain(index);
        const reply = await this.#post(index, payload);
        if (tried > 0) this.#current = index;
        return [reply];
      } catch (error) {
        failures[index] = error;
      }
    }
    const causes = failures
      .map((error, index) => `RPC endpoint ${index + 1}: ${messageOf(error)}.`)
      .join(" ");
    throw failures.every((error) => error instanceof InputError)
      ? new InputError(causes)
      : new JobError(causes);
  }

  async #checkChain(index: number): Promise<void> {
    if (this.#checked.has(index)) return;
    const reply = await this.#post(index, { jsonrpc: "2.0", id: 0, method: "eth_chainId", params: [] });
    if (!("result" in reply)) throw new JobError("it refuses to give its chain id");
    if (Number(reply.result) !== this.chainId) {
      throw new InputError(`it serves chain ${Number(reply.result)}, not ${this.chainId}. Correct its URL`);
    }
    this.#checked.add(index);
  }

  async #post(index: number, payload: unknown): Promise<Reply> {
    const limits = { timeoutMs: this.timeoutMs, maxBytes: MAX_REPLY_BYTES };
    const { status, text } = await postJson(at(this.urls, index), payload, limits);
    // Some endpoints send a JSON-RPC error under a 4xx status. That is still an answer.
    const reply = status === 429 || status >= 500 ? undefined : parseReply(text);
    if (!reply) throw new JobError(`HTTP ${status} with no JSON-RPC reply`);
    return { ...reply, id: (payload as JsonRpcPayload).id };
  }
}

function parseReply(text: string): Reply | undefined {
  try {
    const reply = JSON.parse(text);
    return "result" in reply || typeof reply.error?.code === "number" ? reply : undefined;
  } catch {
    return undefined;
  }
}

/** The chain that an endpoint serves. */
export async function chainIdAt(url: string): Promise<number> {
  const request = { jsonrpc: "2.0", id: 0, method: "eth_chainId", params: [] };
  const reply = await postJson(url, request, { timeoutMs: 10_000, maxBytes: 4096 }).then(
    ({ text }) => parseReply(text),
    (error: unknown) => {
      throw new JobError(`The RPC endpoint does not answer: ${messageOf(error)}. Check its URL.`);
    },
  );
  if (!reply || !("result" in reply)) throw new JobError("That is not a JSON-RPC endpoint. Check its URL.");
  return Number(reply.result);
}
