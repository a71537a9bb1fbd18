import { JobError } from "./errors.js";
import { toJson } from "./json.js";

export interface FetchLimits {
  readonly timeoutMs: number;
  readonly maxBytes: number;
}

export interface Fetched {
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
}

/** Takes `user:password@` out of a URL, since fetch refuses it, and gives it as a header of Basic authentication. */
export function splitCredentials(url: string | URL): { url: URL; authorization?: string } {
  const bare = new URL(url);
  if (!bare.username && !bare.password) return { url: bare };
  // Byte by byte, so that a stray "%" or another encoding than UTF-8 goes through as it is.
  const pair = `${bare.username}:${bare.password}`.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  bare.username = bare.password = "";
  return { url: bare, authorization: `Basic ${btoa(pair)}` };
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
  init: RequestInit,
  limits: FetchLimits,
): Promise<Fetched> {
  const signal = AbortSignal.timeout(limits.timeoutMs);
  try {
    const { url: target, authorization } = splitCredentials(url);
    const headers = new Headers(init.headers);
    if (authorization && !headers.has("authorization")) headers.set("authorization", authorization);
    const response = await fetch(target, { ...init, headers, signal, redirect: "manual" });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (size > limits.maxBytes) throw new JobError(`the response is over ${limits.maxBytes} bytes`);
      chunks.push(chunk);
    }
    return {
      status: response.status,
      headers: response.headers,
      text: Buffer.concat(chunks).toString("utf8"),
    };
  } catch (error) {
    if (error instanceof JobError) throw error;
    if (signal.aborted) throw new JobError(`no whole response within ${limits.timeoutMs} ms`);
    const code = (error as { cause?: { code?: string } }).cause?.code;
    throw new JobError(`the connection failed${code ? ` (${code})` : ""}`);
  }
}

export function postJson(url: string | URL, body: unknown, limits: FetchLimits): Promise<Fetched> {
  const headers = { "content-type": "application/json" };
  return fetchBounded(url, { method: "POST", headers, body: toJson(body) }, limits);
}
