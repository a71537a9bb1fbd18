import { ETHER, type Terms } from "../abi/request.js";
import { amountIn, inEther } from "../common/amounts.js";
import { min } from "../common/bigint.js";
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
  /** If set, only these requesters are served. They are trusted, so their requests need not repay our gas. */
  readonly requesters?: readonly string[];
  /**
   * The most ether to pay for naming one worker. A requester's own workers can make us name them, and keep it.
   * If it is not given, deposits are paid only where the fee would cover them all, and one bond twice over.
   */
  readonly maxDeposit: bigint;
  readonly maxCallbackGas: number;
  /** The shortest settle window to take on, however quick the proof. */
  readonly minSettleSeconds: number;
  /** The least time to allow for a proof. The node measures its own, and allows more if that calls for it. */
  readonly secondsPerProof: number;
  /** Each shard costs gas, which the fee may not cover. */
  readonly maxShards: number;
  /** The longest that a stake may stay locked. */
  readonly maxLockSeconds: number;
  /** How long to wait for openings, in confirmed time, before naming the absent. Half the settle window at most. */
  readonly deliverySeconds: number;
  /** How many accepted requests may be under way at once. */
  readonly maxActive: number;
  /** The most ether by which the gas of a ticker's round may exceed its fee. 0 by default. */
  readonly maxRoundLoss?: bigint;
}

/** With no default, since leaving them out has a meaning of its own. */
type Unset = "maxDeposit" | "secondsPerProof";
export type CompletePolicy = Omit<AggregatorPolicy, Unset> & Partial<Pick<AggregatorPolicy, Unset>>;

const DEFAULT_POLICY: CompletePolicy = {
  tokens: { [ETHER]: { minFee: 0n, maxStake: 10n ** 18n } },
  maxCallbackGas: 500_000,
  minSettleSeconds: 600,
  maxShards: 64,
  maxLockSeconds: 7 * 86_400,
  deliverySeconds: 120,
  maxActive: 32,
};

export function completePolicy(given?: Partial<AggregatorPolicy>): CompletePolicy {
  const policy = withDefaults(DEFAULT_POLICY, given);
  return { ...policy, tokens: byChecksum(policy.tokens), requesters: policy.requesters?.map(checksummed) };
}

/** What a policy looks at. */
export interface Proposal {
  readonly requester: string;
  readonly terms: Terms;
  readonly seats: number;
}

/** Why the terms rule a request out for good, in words for its requester. */
export function reasonToDecline(
  policy: CompletePolicy,
  { requester, terms, seats }: Proposal,
  proofs: number,
): string | undefined {
  const token = policy.tokens[terms.token];
  const { commit, settle, objection } = terms.windows;
  const amount = (value: bigint): string => amountIn(terms.token, value);
  if (policy.requesters && !policy.requesters.includes(requester)) return "the requester is not on the list";
  if (!token) return "the token is not on the list";
  if (terms.fee < token.minFee) return `the fee is below minFee, which is ${amount(token.minFee)}`;
  if (terms.reward > token.maxStake)
    return `the stake, which equals the reward, is above maxStake, which is ${amount(token.maxStake)}`;
  if (terms.bond < (token.minBond ?? 0n))
    return `the bond is below minBond, which is ${amount(token.minBond ?? 0n)}`;
  const covered = terms.token === ETHER ? min(terms.fee, terms.bond / 2n) / BigInt(seats) : 0n;
  if (terms.deposit > (policy.maxDeposit ?? covered)) {
    return policy.maxDeposit === undefined
      ? "the deposit is above maxDeposit. Unless that is set, the fee must be as much ether as the deposits of all seats, and the bond twice that"
      : `the deposit is above maxDeposit, which is ${inEther(policy.maxDeposit)}`;
  }
  if (terms.callbackGas > policy.maxCallbackGas)
    return `the callback's gas is above maxCallbackGas, which is ${policy.maxCallbackGas}`;
  if (proofs > policy.maxShards)
    return `it would take ${proofs} shards, and maxShards is ${policy.maxShards}`;
  if (settle < policy.minSettleSeconds)
    return `the settle window is below minSettleSeconds, which is ${policy.minSettleSeconds}`;
  if (commit + 2 * settle + objection > policy.maxLockSeconds)
    return `the commit, objection and two settle windows add up to over maxLockSeconds, which is ${policy.maxLockSeconds}`;
  return undefined;
}
