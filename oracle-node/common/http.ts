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
    const response = await fetch(url, { ...init, signal, redirect: "manual" });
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
