// The client side of the aggregator's HTTP API.
import { JobError, messageOf } from "../common/errors.js";
import { type Fetched, fetchBounded, postJson } from "../common/http.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Opening } from "../protocol/commitment.js";
import type { Envelope } from "../protocol/delivery.js";
import { openingMessage, resultKeyMessage, sign } from "../protocol/messages.js";
import type { Tick } from "../protocol/tick.js";

export const LIMITS = { timeoutMs: 10_000, maxBytes: 65_536 };

/** Statuses that mean "not now": the aggregator lags behind us, or is busy. */
const LATER = new Set([404, 425, 429, 503]);

export const routeOf = (baseUrl: string, path: string): string => `${baseUrl.replace(/\/$/, "")}/${path}`;

/** `late` is for a status that the caller expects now and then, and is no failure. */
async function outcomeOf(exchange: Promise<Fetched>, late?: number): Promise<"taken" | "later" | "late"> {
  const { status, text } = await exchange.catch((error: unknown) => {
    throw new JobError(`Could not reach the aggregator: ${messageOf(error)}.`);
  });
  if (status === 200 || status === 201) return "taken";
  if (LATER.has(status)) return "later";
  if (status === late) return "late";
  // Only the code, since an unkind server could echo our secret into our log.
  throw new JobError(
    `The aggregator refused with HTTP ${status} ${/"error":"([a-z-]{1,40})"/.exec(text)?.[1] ?? ""}`.trim(),
  );
}

/** Whether the aggregator now has it on disk. If not, try again. */
async function hand(baseUrl: string, path: string, body: unknown): Promise<boolean> {
  return (await outcomeOf(postJson(routeOf(baseUrl, `v1/requests/${path}`), body, LIMITS))) === "taken";
}

export function handTick(url: string, ticker: string, tick: Tick): ReturnType<typeof outcomeOf> {
  return outcomeOf(postJson(routeOf(url, `v1/tickers/${ticker}/ticks`), tick, LIMITS), 410);
}

export async function handOpening(
  account: OracleAccount,
  url: string,
  id: string,
  opening: Opening,
): Promise<boolean> {
  const worker = account.address;
  const signature = await sign(account.wallet, openingMessage(account.client, id, worker, opening));
  return hand(url, `${id}/openings`, { worker, salt: opening.salt, words: opening.words, signature });
}

/** An opening that is sealed to the aggregator. It needs no signature, so anyone may hand it over. */
export function handEnvelope(url: string, id: string, worker: string, envelope: Envelope): Promise<boolean> {
  return hand(url, `${id}/envelopes`, {
    worker,
    ephemeralKey: envelope.ephemeralKey,
    ciphertext: envelope.ciphertext,
  });
}

export async function handTaskList(url: string, id: string, text: string): Promise<boolean> {
  const init = { method: "POST", headers: { "content-type": "text/plain; charset=utf-8" }, body: text };
  const limits = { ...LIMITS, timeoutMs: 60_000 };
  return (await outcomeOf(fetchBounded(routeOf(url, `v1/requests/${id}/tasks`), init, limits))) === "taken";
}

export async function handResultKey(
  account: OracleAccount,
  url: string,
  id: string,
  key: bigint,
): Promise<boolean> {
  const signature = await sign(account.wallet, resultKeyMessage(account.client, id, key));
  return hand(url, `${id}/result-key`, { key, signature });
}
