import type { JsonRpcError, JsonRpcPayload, JsonRpcResult } from "ethers";
import { splitCredentials } from "../common/credentials.js";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { postJson, retryAfterMs } from "../common/http.js";
import { printable } from "../common/text.js";

export type Reply = JsonRpcResult | JsonRpcError;

/** `silent`: no JSON-RPC reply came. `busy`: it limits our rate. `refused`: it answered with an error. */
export type Trouble = "silent" | "busy" | "refused";

export class EndpointError extends JobError {
  constructor(
    message: string,
    readonly trouble: Trouble,
  ) {
    super(message);
  }
}

const MAX_REPLY_BYTES = 2 ** 25;
const [FIRST_PAUSE_MS, MAX_GUESSED_PAUSE_MS, MAX_PAUSE_MS] = [500, 60_000, 600_000];
/** Providers send a rate limit under any code and status. None of these words is in a refusal of a range of logs. */
const RATE_LIMIT =
  /rate.?limit|too many requests|request (rate|count|limit)|quota|credits|compute units|capacity|slow down/i;

/** One JSON-RPC endpoint. Nothing that it passes on quotes its URL, which may hold an API key. */
export class Endpoint {
  /** It has asked not to be called before this time. */
  pausedUntil = 0;
  silentAt = 0;
  /** Another endpoint has later blocks. */
  isBehind = false;
  #pauses = 0;
  #pauseCause = "";
  #servesChain = false;

  constructor(
    /** Its place in the list, from 1. */
    readonly number: number,
    private readonly url: string,
    private readonly chainId: number | undefined,
    private readonly timeoutMs: number,
  ) {}

  /** Its reply, which may be an error. It checks the chain's id before the first call. */
  async call(payload: JsonRpcPayload): Promise<Reply> {
    if (!this.#servesChain && this.chainId !== undefined) {
      const served = Number(await this.ask("eth_chainId", [], (check) => this.#post(check)));
      if (served !== this.chainId)
        throw new InputError(`it serves chain ${served}, not ${this.chainId}. Correct its URL`);
      this.#servesChain = true;
    }
    return this.#post(payload);
  }

  /** A call's result. */
  async ask(
    method: string,
    params: unknown[],
    send: (payload: JsonRpcPayload) => Promise<Reply> = (payload) => this.call(payload),
  ): Promise<unknown> {
    const reply = await send({ jsonrpc: "2.0", id: 0, method, params });
    if ("error" in reply) throw new EndpointError(reply.error.message ?? "", "refused");
    return reply.result;
  }

  async #post(payload: JsonRpcPayload): Promise<Reply> {
    if (Date.now() < this.pausedUntil) throw new EndpointError(this.#pauseCause, "busy");
    const limits = { timeoutMs: this.timeoutMs, maxBytes: MAX_REPLY_BYTES };
    const { status, headers, text } = await postJson(this.url, payload, limits).catch((error: unknown) => {
      throw this.#silent(messageOf(error));
    });
    const reply = parseReply(text);
    const error = reply && "error" in reply ? reply.error : undefined;
    const words = error && this.#withoutSecrets(error.message ?? `error ${error.code}`);
    const asked = retryAfterMs(headers);
    const isLimit =
      error && (error.code === 429 || (RATE_LIMIT.test(words ?? "") && !/revert/i.test(words ?? "")));
    if (status === 429 || isLimit || (status >= 400 && asked !== undefined))
      throw this.#pause(words ?? `HTTP ${status}`, asked);
    if (!reply) throw this.#silent(`HTTP ${status} with no JSON-RPC reply${this.#quote(text)}`);
    [this.#pauses, this.silentAt] = [0, 0];
    return error ? { id: payload.id, error: { ...error, message: words } } : { ...reply, id: payload.id };
  }

  #silent(cause: string): EndpointError {
    this.silentAt = Date.now();
    return new EndpointError(cause, "silent");
  }

  #pause(cause: string, askedMs: number | undefined): EndpointError {
    // Calls that were refused together count once.
    if (Date.now() >= this.pausedUntil) {
      const guess = Math.min(MAX_GUESSED_PAUSE_MS, FIRST_PAUSE_MS * 2 ** this.#pauses++);
      this.pausedUntil = Date.now() + Math.min(MAX_PAUSE_MS, Math.max(FIRST_PAUSE_MS, askedMs ?? guess));
      this.#pauseCause = `it limits our calls: ${cause}`;
    }
    return new EndpointError(this.#pauseCause, "busy");
  }

  /** A short reply in plain text says why, as for a wrong API key. A page does not. */
  #quote(text: string): string {
    return /^[^<]{1,200}$/.test(text.trim()) ? ` (${this.#withoutSecrets(text.trim())})` : "";
  }

  #withoutSecrets(text: string): string {
    const { username, password, hostname, pathname, search } = new URL(this.url);
    const pieces = [
      ...`${pathname}/${search}`.split(/[/?&=]/).filter(({ length }) => length >= 5),
      username,
      password,
      splitCredentials(this.url).authorization?.replace("Basic ", "") ?? "",
    ];
    // Some providers put the key in the host's name.
    const secrets = [this.url, ...pieces, ...hostname.split(".").filter(({ length }) => length >= 16)]
      .filter(Boolean)
      .flatMap((piece) => [piece, new URLSearchParams(`=${piece}`).get("") ?? piece]);
    const hidden = secrets.reduce(hide, text.slice(0, 4096));
    return printable(hidden, 300).replace(/\.$/, "");
  }
}

/** A short secret is hidden only as a whole word, or a user "ever" would make "reverted" unknown to those who read it. */
function hide(text: string, secret: string): string {
  const isInWord = (index: number): boolean =>
    /[a-z]/i.test(text.charAt(index - 1) + text.charAt(index + secret.length));
  return text.replaceAll(secret, (_, index: number) => (secret.length < 8 && isInWord(index) ? secret : "…"));
}

function parseReply(text: string): Reply | undefined {
  try {
    const { result, error } = JSON.parse(text);
    if (typeof error?.code !== "number") return result === undefined ? undefined : { id: 0, result };
    const message = typeof error.message === "string" ? error.message : undefined;
    return { id: 0, error: { code: error.code, data: error.data, message } };
  } catch {
    return undefined;
  }
}
