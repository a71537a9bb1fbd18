import { splitCredentials } from "./credentials.js";
import { InputError, JobError } from "./errors.js";
import { toJson } from "./json.js";
import { fetchThrough, type OutboundProxy, proxyFor } from "./proxy.js";

export interface FetchOptions extends RequestInit {
  /** In place of the one that the environment names. */
  readonly proxy?: OutboundProxy;
  /** Gives an error status at once and with no text, however slow or long its body is. */
  readonly skipErrorBody?: boolean;
}

export interface FetchLimits {
  readonly timeoutMs: number;
  readonly maxBytes: number;
}

export interface Fetched {
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
}

/** How long a response asks us to wait, if it says. There is no upper bound, so the caller must set one. */
export function retryAfterMs(headers: Headers): number | undefined {
  const value = headers.get("retry-after") ?? "";
  if (/^\d+(\.\d+)?$/.test(value)) return Math.ceil(1000 * Number(value));
  const until = httpDate(value);
  // By the server's own clock where it gives that, since ours may differ.
  return until === undefined
    ? undefined
    : Math.max(0, until - (httpDate(headers.get("date") ?? "") ?? Date.now()));
}

/** Date.parse alone would read "-1" as a date, and HTTP's oldest form as local time. */
function httpDate(text: string): number | undefined {
  if (!/^[A-Z][a-z]{2}.* \d\d:\d\d:\d\d /.test(text)) return undefined;
  const time = Date.parse(/ \d{4}$/.test(text) ? `${text} GMT` : text);
  return Number.isNaN(time) ? undefined : time;
}

/**
 * One HTTP exchange, bounded in time and size. It follows no redirect, and its errors quote
 * neither the URL nor a header, since either may hold an API key.
 */
export async function fetchBounded(
  url: string | URL,
  { proxy: ownProxy, skipErrorBody, ...init }: FetchOptions,
  limits: FetchLimits,
): Promise<Fetched> {
  const timeout = AbortSignal.timeout(limits.timeoutMs);
  const signal = init.signal ? AbortSignal.any([timeout, init.signal]) : timeout;
  let proxy: OutboundProxy | undefined;
  try {
    const { url: target, authorization } = splitCredentials(url);
    const headers = new Headers(init.headers);
    if (authorization && !headers.has("authorization")) headers.set("authorization", authorization);
    const request: RequestInit = { ...init, headers, signal, redirect: "manual" };
    proxy = proxyFor(target, ownProxy);
    const response = await (proxy ? fetchThrough(proxy, target, request) : fetch(target, request));
    const isWanted = response.ok || !skipErrorBody;
    if (!isWanted) response.body?.cancel().catch(() => undefined);
    const text = isWanted ? await readText(response, limits.maxBytes) : "";
    return { status: response.status, headers: response.headers, text };
  } catch (error) {
    if (error instanceof JobError || error instanceof InputError) throw error;
    init.signal?.throwIfAborted();
    const cause = timeout.aborted ? `no whole response within ${limits.timeoutMs} ms` : whyFailed(error);
    throw new JobError(proxy ? `${cause}, with ${proxy.setting} set` : cause);
  }
}

async function readText(response: Response, maxBytes: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) throw new JobError(`the response is over ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString("utf8");
}

/** Only a code or a status is taken from the error, whose text may quote the URL. */
function whyFailed(error: unknown): string {
  for (let cause = error; cause instanceof Error; cause = cause.cause) {
    const status = /^Proxy [\w ]+\((\d{3})\)/.exec(cause.message)?.[1];
    if (status) return `the proxy answered with HTTP ${status}`;
  }
  const code = (error as { cause?: { code?: string } }).cause?.code;
  return `the connection failed${code ? ` (${code})` : ""}`;
}

export function postJson(url: string | URL, body: unknown, limits: FetchLimits): Promise<Fetched> {
  const headers = { "content-type": "application/json" };
  return fetchBounded(url, { method: "POST", headers, body: toJson(body) }, limits);
}
