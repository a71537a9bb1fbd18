import { ETHER, type OracleRequest } from "../abi/request.js";
import { amountIn, inEther } from "../common/amounts.js";
import { withDefaults } from "../common/defaults.js";
import { byChecksum, checksummed } from "../common/schemas.js";

interface TokenPolicy {
  /** For the whole request. */
  readonly minReward: bigint;
  /** For this worker's own seat, if everyone answers alike and the others answer every task. */
  readonly minSeatReward?: bigint;
  /** In one request. */
  readonly maxBond: bigint;
  /** In all requests at once. Ten times `maxBond` by default. */
  readonly maxBonded?: bigint;
}

/** Which requests a worker answers. Amounts are in a token's smallest unit. */
export interface WorkerPolicy {
  /** By token address, with the zero address for ether. Any other token is declined. */
  readonly tokens: Readonly<Record<string, TokenPolicy>>;
  /** If set, only these requesters are served. They are trusted, so their requests need not repay our gas. */
  readonly requesters?: readonly string[];
  /** The least ether that must repay the gas of a delivery, for each of its proofs. */
  readonly minDeposit: bigint;
  /** The least time to notice being named absent and to deliver one proof, on top of the wait for confirmations. */
  readonly minObjectionSeconds: number;
  /** The least time to allow for a proof. The node measures its own, and allows more if that calls for it. */
  readonly secondsPerProof?: number;
  /** Whether to answer requests with gold, whose supplier can mute an honest worker by lying. It does by default. */
  readonly acceptGold?: boolean;
  /** The most by which the priors of a request's workers may differ, in basis points. Spread priors can give answers away. */
  readonly maxPriorSpreadBps?: number;
  /** How many requests it may have committed to at once. */
  readonly maxActive?: number;
}

export type CompletePolicy = WorkerPolicy & { readonly maxActive: number };

const DEFAULT_POLICY: CompletePolicy = {
  tokens: { [ETHER]: { minReward: 0n, maxBond: 10n ** 16n } },
  minDeposit: 0n,
  minObjectionSeconds: 600,
  maxActive: 64,
};

export function completePolicy(given?: Partial<WorkerPolicy>): CompletePolicy {
  const policy = withDefaults(DEFAULT_POLICY, given);
  return { ...policy, tokens: byChecksum(policy.tokens), requesters: policy.requesters?.map(checksummed) };
}

export function maxBonded({ tokens }: CompletePolicy, token: string): bigint {
  return tokens[token]?.maxBonded ?? 10n * (tokens[token]?.maxBond ?? 0n);
}

/** What a request would ask of one worker. */
export interface Offer extends Pick<OracleRequest, "requester" | "terms"> {
  /** Those that can be paid. */
  readonly seats: number;
  /** Whose seat holds gold, if any does. */
  readonly gold?: "own" | "another's";
  /** The highest prior less the lowest, in basis points. It is looked up only where the policy limits it. */
  readonly priorSpreadBps?: number;
  /** How many tasks the worker answers. All of them, until its sheet is filled in. */
  readonly answered: number;
  /** How many proofs a delivery takes. */
  readonly proofs: number;
}

/** Pay goes by answers, so a requester's own workers can dilute a seat by answering tasks that it cannot. */
export function seatReward({ terms, seats, answered }: Offer): bigint {
  return (terms.reward * BigInt(answered)) / BigInt(answered + (seats - 1) * terms.taskCount);
}

/** @param extraSeconds For confirmations, in which the worker reveals nothing even if it is named, and for each proof after the first. */
export function reasonToDecline(
  policy: CompletePolicy,
  offer: Offer,
  extraSeconds: number,
): string | undefined {
  const { requester, terms, proofs } = offer;
  const token = policy.tokens[terms.token];
  const amount = (value: bigint): string => amountIn(terms.token, value);
  if (policy.requesters && !policy.requesters.includes(requester)) return "the requester is not on the list";
  if (!token) return "the token is not on the list";
  if (offer.gold === "own") return "this worker's seat is marked as the gold's, which is paid nothing";
  if (offer.gold && policy.acceptGold === false) return "it has gold, and acceptGold is false";
  if ((offer.priorSpreadBps ?? 0) > (policy.maxPriorSpreadBps ?? Number.POSITIVE_INFINITY))
    return `its priors differ by ${offer.priorSpreadBps} basis points, which is above maxPriorSpreadBps`;
  if (terms.reward < token.minReward)
    return `the reward is below minReward, which is ${amount(token.minReward)}`;
  if (seatReward(offer) < (token.minSeatReward ?? 0n))
    return `this worker's seat is worth ${amount(seatReward(offer))}, which is below minSeatReward`;
  if (terms.bond > token.maxBond) return `the bond is above maxBond, which is ${amount(token.maxBond)}`;
  if (terms.bond > maxBonded(policy, terms.token)) return "the bond is above maxBonded";
  const deposit = policy.minDeposit * BigInt(proofs);
  if (terms.deposit < deposit)
    return `the deposit is below minDeposit for each proof of a delivery, which comes to ${inEther(deposit)}`;
  const seconds = Math.ceil(policy.minObjectionSeconds + extraSeconds);
  if (terms.windows.objection < seconds)
    return `the objection window is below minObjectionSeconds, with the wait for confirmations and for further proofs: ${seconds} s`;
  return undefined;
}
