import { ETHER, type Terms } from "../abi/request.js";
import { withDefaults } from "../common/defaults.js";
import { byChecksum } from "../common/schemas.js";

/** Which requests a worker answers. Amounts are in a token's smallest unit. */
export interface WorkerPolicy {
  /** By token address, with the zero address for ether. Any other token is declined. */
  readonly tokens: Readonly<Record<string, { readonly minReward: bigint; readonly maxBond: bigint }>>;
  /** The least ether that must repay an objection's gas. */
  readonly minDeposit: bigint;
  /** The least time to notice being named absent and to deliver on-chain, on top of the wait for confirmations. */
  readonly minObjectionSeconds: number;
}

const DEFAULT_POLICY: WorkerPolicy = {
  tokens: { [ETHER]: { minReward: 0n, maxBond: 10n ** 16n } },
  minDeposit: 0n,
  minObjectionSeconds: 600,
};

export function completePolicy(given?: Partial<WorkerPolicy>): WorkerPolicy {
  const policy = withDefaults(DEFAULT_POLICY, given);
  return { ...policy, tokens: byChecksum(policy.tokens) };
}

/** @param confirmingSeconds How long confirmations take. The worker reveals nothing in that time, even if it is named. */
export function reasonToDecline(
  policy: WorkerPolicy,
  terms: Terms,
  confirmingSeconds: number,
): string | undefined {
  const token = policy.tokens[terms.token];
  if (!token) return "the token is not on the list";
  if (terms.reward < token.minReward) return "the reward is below minReward";
  if (terms.bond > token.maxBond) return "the bond is above maxBond";
  if (terms.deposit < policy.minDeposit) return "the deposit is below minDeposit";
  if (terms.windows.objection < policy.minObjectionSeconds + confirmingSeconds)
    return "the objection window is below minObjectionSeconds, with the wait for confirmations";
  return undefined;
}
