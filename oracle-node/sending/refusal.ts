// Why a broadcast failed. Clients agree on no codes for this, so it goes by their words.
import { parseEther } from "ethers";
import { messageOf } from "../common/errors.js";
import { RpcError } from "../rpc/provider.js";

/** Where endpoints differ, the first of these that any gives is believed. */
const KINDS = {
  known: /already known|known transaction|already imported|already (exists|in the (mem)?pool)|AlreadyKnown/i,
  "nonce used": /nonce (is )?too low|nonce has already|OldNonce/i,
  outbid: /replacement|could not replace|same nonce|ReplacementNotAllowed/i,
  "too costly": /exceeds the configured cap|fee cap exceeded/i,
  "too little gas":
    /intrinsic gas too low|floor data gas|gas too low|requires (at least|gas floor)|gas floor|below the gas/i,
  "too much gas": /exceeds block gas limit|gas (limit )?(is )?too high|exceeds.* gas cap|gas limit reached/i,
  "too little ether": /insufficient ?funds|enough funds|insufficient balance|overdraft/i,
  "below the base fee": /less than (the )?block base fee|too low for the next block/i,
  "too cheap": /underpriced|fee ?too ?low|price (is )?too low|below (configured )?minimum/i,
} as const;

export interface Refusal {
  /** `unknown` is an answer in other words. `unheard` is no answer at all. */
  readonly kind: keyof typeof KINDS | "unknown" | "unheard";
  readonly cause: string;
  /** Whether every endpoint answered, so that none can have taken the transaction. */
  readonly isUnanimous: boolean;
}

export function refusalOf(error: unknown): Refusal {
  const failures = error instanceof RpcError ? error.failures : [failureIn(error)];
  const answers = failures.filter(({ trouble }) => trouble === "refused").map(({ message }) => message);
  const kindOf = (answer: string): number => Object.values(KINDS).findIndex((words) => words.test(answer));
  const ranks = answers.map(kindOf).filter((rank) => rank >= 0);
  const kind = Object.keys(KINDS)[Math.min(...ranks)] as keyof typeof KINDS | undefined;
  return {
    kind: kind ?? (answers.length > 0 ? "unknown" : "unheard"),
    cause: error instanceof RpcError ? error.message : `${failures[0]?.message}.`,
    isUnanimous: ranks.length === failures.length,
  };
}

/** A provider of the caller's own wraps the endpoint's words in one of these ways. */
function failureIn(error: unknown): RpcError["failures"][number] {
  type Wrapped = { error?: { message?: string } };
  const message = (error as Wrapped).error?.message ?? (error as { info?: Wrapped }).info?.error?.message;
  const words = message ?? messageOf(error);
  const isAnswer = message !== undefined || Object.values(KINDS).some((pattern) => pattern.test(words));
  return { trouble: isAnswer ? "refused" : "silent", message: words };
}

/** The most that the endpoint lets one transaction offer in all. geth names it, and has 1 ether by default. */
export function feeCapIn({ cause }: Refusal): bigint {
  const ether = /cap \((\d{1,9}\.\d{1,18}) ether\)/.exec(cause)?.[1];
  return parseEther(ether && Number(ether) > 0 ? ether : "1");
}
