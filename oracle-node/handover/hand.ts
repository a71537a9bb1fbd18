// The client side of the aggregator's HTTP API.
import { JobError, messageOf } from "../common/errors.js";
import { postJson } from "../common/http.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Opening } from "../protocol/commitment.js";
import { openingMessage, resultKeyMessage, sign } from "../protocol/messages.js";
import type { Tick } from "../protocol/tick.js";

export const LIMITS = { timeoutMs: 10_000, maxBytes: 65_536 };

/** Statuses that mean "not now": the aggregator lags behind us, or is busy. */
const LATER = new Set([404, 425, 429, 503]);

export const routeOf = (baseUrl: string, path: string): string => `${baseUrl.replace(/\/$/, "")}/${path}`;

/** `late` is for a status that the caller expects now and then, and is no failure. */
async function post(
  baseUrl: string,
  path: string,
  body: unknown,
  late?: number,
): Promise<"taken" | "later" | "late"> {
  const { status, text } = await postJson(routeOf(baseUrl, path), body, LIMITS).catch((error: unknown) => {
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
  return (await post(baseUrl, `v1/requests/${path}`, body)) === "taken";
}

export function handTick(url: string, ticker: string, tick: Tick): ReturnType<typeof post> {
  return post(url, `v1/tickers/${ticker}/ticks`, tick, 410);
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

export async function handResultKey(
  account: OracleAccount,
  url: string,
  id: string,
  key: bigint,
): Promise<boolean> {
  const signature = await sign(account.wallet, resultKeyMessage(account.client, id, key));
  return hand(url, `${id}/result-key`, { key, signature });
}
