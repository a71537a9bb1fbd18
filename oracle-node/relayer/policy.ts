// Which requests a relayer serves, and the most that one can take of its wallet. Nothing repays it.
import { ANYONE, ETHER, type RequestState, type Terms } from "../abi/request.js";
import type { Prices } from "../budgeting/costs.js";
import { type Load, miningSeconds } from "../budgeting/load.js";
import { amountIn, inEther } from "../common/amounts.js";
import { goldSeatOf } from "../inference/gold.js";
import { commitWork, deliveryWork, withdrawalWork } from "../oracle/work.js";
import { deliveryShardCount } from "../protocol/delivery.js";
import type { Shape } from "../protocol/shape.js";
import { addWork } from "../sending/gas-schedule.js";
import { MAX_PROOFS } from "./receipt.js";

export interface RelayerPolicy {
  readonly requesters: readonly string[];
  /** The most ether that one request may cost, in gas at today's price and in bonds, if every seat is named absent. */
  readonly maxRequestCost: bigint;
  /** By token: the largest bond to pay for one person. With no entry, none is paid in a token, and any in ether. */
  readonly tokens: Readonly<Record<string, { readonly maxBond: bigint }>>;
  readonly minObjectionSeconds: number;
  readonly maxActive: number;
}

export const DEFAULT_POLICY: Omit<RelayerPolicy, "requesters"> = {
  maxRequestCost: 5n * 10n ** 16n,
  tokens: {},
  minObjectionSeconds: 600,
  maxActive: 32,
};

export function reasonToDecline(
  policy: Pick<RelayerPolicy, "tokens" | "minObjectionSeconds">,
  { terms }: { terms: Terms },
  shape: Shape,
): string | undefined {
  const maxBond = policy.tokens[terms.token]?.maxBond ?? (terms.token === ETHER ? terms.bond : 0n);
  const proofs = deliveryShardCount(shape, terms.taskCount);
  if (terms.panel === ANYONE) return "it is open, and a relayer serves only panels";
  if (terms.bond > maxBond) return `the bond is above maxBond, which is ${amountIn(terms.token, maxBond)}`;
  if (terms.windows.objection < policy.minObjectionSeconds)
    return `the objection window is below minObjectionSeconds, which is ${policy.minObjectionSeconds}`;
  return proofs > MAX_PROOFS
    ? `a sheet would take ${proofs} proofs, and the limit is ${MAX_PROOFS}`
    : undefined;
}

/** As if everyone came, and was named absent. */
export function loadOf(terms: Terms, shape: Shape, { phase, deadline, seats }: RequestState): Load {
  const goldSeat = goldSeatOf(shape, seats);
  const mayCommit = phase === "requested" || phase === "committing";
  const people = seats.filter(({ commitment }, j) => j !== goldSeat && (mayCommit || commitment !== 0n));
  const awaited = people.filter(({ commitment }) => commitment === 0n);
  return {
    work: addWork(
      ...awaited.map(() => commitWork(terms)),
      ...people.map(({ delivered }) => (delivered ? {} : deliveryWork(shape, terms.taskCount))),
      ...people.map(() => withdrawalWork(terms.token, 1)),
    ),
    due: [[terms.token, terms.bond * BigInt(awaited.length)]],
    // A bond goes back to the person.
    atRisk: [terms.token, 0n],
    deadline,
    ...{ proofs: 0, secondsPerProof: () => 0, provingSeconds: 0, isMinor: false },
  };
}

/** The load, or why it is over the budget at these prices. */
export function appraise({ maxRequestCost }: RelayerPolicy, load: Load, prices: Prices): Load | string {
  const cost = load.due.reduce(
    (sum, [token, bonds]) => (token === ETHER ? sum + bonds : sum),
    prices.cost(load.work),
  );
  return cost <= maxRequestCost
    ? load
    : `it could cost ${inEther(cost)} at today's price of gas, and maxRequestCost is ${inEther(maxRequestCost)}`;
}

/** When a relayer stops taking sheets, so that it still has time to get each commitment mined. */
export function closingTime(terms: Terms, deadline: number, blockSeconds: number): number {
  const { commit } = terms.windows;
  return Math.floor(deadline - Math.min(commit / 2, miningSeconds(commit, 2, blockSeconds)));
}
