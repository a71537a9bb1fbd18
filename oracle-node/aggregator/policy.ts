import { ETHER, type OracleRequest } from "../abi/request.js";
import { withDefaults } from "../common/defaults.js";
import { byChecksum, checksummed } from "../common/schemas.js";

interface TokenPolicy {
  readonly minFee: bigint;
  readonly maxStake: bigint;
  /** A requester's own worker can cost us the fee by leaving the result short of its quorum, and loses only this. */
  readonly minBond?: bigint;
}

/** Which requests an aggregator takes on. Amounts are in a token's smallest unit. */
export interface AggregatorPolicy {
  /** By token address, with the zero address for ether. Any other token is declined. */
  readonly tokens: Readonly<Record<string, TokenPolicy>>;
  /** If set, only these requesters are served. */
  readonly requesters?: readonly string[];
  /** The most ether to pay for naming one worker. A requester's own workers can make us name them, and keep it. */
  readonly maxDeposit: bigint;
  readonly maxCallbackGas: number;
  /** The least time to wait for confirmations and openings, make one proof and settle in. */
  readonly minSettleSeconds: number;
  /** How much more of that each further proof calls for: another shard, or another request that is under way. */
  readonly secondsPerProof: number;
  /** Each shard costs gas, which the fee may not cover. */
  readonly maxShards: number;
  /** The longest that a stake may stay locked. */
  readonly maxLockSeconds: number;
  /** How long to wait for openings, in confirmed time, before naming the absent. Half the settle window at most. */
  readonly deliverySeconds: number;
  /** How many accepted requests may be under way at once. */
  readonly maxActive: number;
}

const DEFAULT_POLICY: AggregatorPolicy = {
  tokens: { [ETHER]: { minFee: 0n, maxStake: 10n ** 18n } },
  maxDeposit: 0n,
  maxCallbackGas: 500_000,
  minSettleSeconds: 600,
  secondsPerProof: 60,
  maxShards: 64,
  maxLockSeconds: 7 * 86_400,
  deliverySeconds: 120,
  maxActive: 32,
};

export function completePolicy(given?: Partial<AggregatorPolicy>): AggregatorPolicy {
  const policy = withDefaults(DEFAULT_POLICY, given);
  return { ...policy, tokens: byChecksum(policy.tokens), requesters: policy.requesters?.map(checksummed) };
}

/** The shortest settle window in which this many proofs are sure to be made. */
export function secondsFor({ minSettleSeconds, secondsPerProof }: AggregatorPolicy, proofs: number): number {
  return minSettleSeconds + (proofs - 1) * secondsPerProof;
}

export function reasonToDecline(
  policy: AggregatorPolicy,
  { requester, terms }: OracleRequest,
  proofs: number,
): string | undefined {
  const token = policy.tokens[terms.token];
  const { commit, settle, objection } = terms.windows;
  if (policy.requesters && !policy.requesters.includes(requester)) return "the requester is not on the list";
  if (!token) return "the token is not on the list";
  if (terms.fee < token.minFee) return "the fee is below minFee";
  if (terms.reward > token.maxStake) return "the stake is above maxStake";
  if (terms.bond < (token.minBond ?? 0n)) return "the bond is below minBond";
  if (terms.deposit > policy.maxDeposit) return "the deposit is above maxDeposit";
  if (terms.callbackGas > policy.maxCallbackGas) return "the callback's gas is above maxCallbackGas";
  if (proofs > policy.maxShards) return "it would take over maxShards";
  if (settle < secondsFor(policy, proofs))
    return "the settle window is below minSettleSeconds, with secondsPerProof";
  if (commit + 2 * settle + objection > policy.maxLockSeconds)
    return "the windows add up to over maxLockSeconds";
  return undefined;
}
