import { ETHER, type OracleRequest } from "../chain/request.js";

/** Which requests an aggregator takes on. Amounts are in a token's smallest unit. */
export interface AggregatorPolicy {
  /** By token address, with the zero address for ether. Any other token is declined. */
  readonly tokens: Readonly<Record<string, { readonly minFee: bigint; readonly maxStake: bigint }>>;
  /** If set, only these requesters are served. */
  readonly requesters?: readonly string[];
  /** The most ether that naming every seat absent may cost. */
  readonly maxDeposits: bigint;
  readonly maxCallbackGas: number;
  /** The least time to gather openings, prove and settle in. */
  readonly minSettleSeconds: number;
  /** How much more of that each shard after the first calls for. */
  readonly secondsPerShard: number;
  /** Each shard costs gas, which the fee may not cover. */
  readonly maxShards: number;
  /** The longest that a stake may stay locked. */
  readonly maxLockSeconds: number;
  /** How long to wait for openings, in confirmed time, before naming the absent. Half the settle window at most. */
  readonly deliverySeconds: number;
  /** How many accepted requests may be under way at once. */
  readonly maxActive: number;
}

export const DEFAULT_POLICY: AggregatorPolicy = {
  tokens: { [ETHER]: { minFee: 0n, maxStake: 10n ** 18n } },
  maxDeposits: 10n ** 17n,
  maxCallbackGas: 500_000,
  minSettleSeconds: 300,
  secondsPerShard: 60,
  maxShards: 64,
  maxLockSeconds: 7 * 86_400,
  deliverySeconds: 120,
  maxActive: 32,
};

/** Why the policy declines a request, if it does. */
export function objectionTo(
  policy: AggregatorPolicy,
  { requester, terms }: OracleRequest,
  seats: number,
  shards: number,
): string | undefined {
  const token = policy.tokens[terms.token];
  const { commit, settle, objection } = terms.windows;
  if (policy.requesters && !policy.requesters.includes(requester)) return "the requester is not on the list";
  if (!token) return "the token is not on the list";
  if (terms.fee < token.minFee) return "the fee is below minFee";
  if (terms.reward > token.maxStake) return "the stake is above maxStake";
  if (terms.deposit * BigInt(seats) > policy.maxDeposits) return "the deposits could exceed maxDeposits";
  if (terms.callbackGas > policy.maxCallbackGas) return "the callback's gas is above maxCallbackGas";
  if (shards > policy.maxShards) return "it would take over maxShards";
  if (settle < policy.minSettleSeconds + (shards - 1) * policy.secondsPerShard)
    return "the settle window is below minSettleSeconds, with secondsPerShard";
  if (commit + 2 * settle + objection > policy.maxLockSeconds)
    return "the windows add up to over maxLockSeconds";
  return undefined;
}
