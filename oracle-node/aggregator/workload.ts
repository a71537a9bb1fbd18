// A missed deadline gives the stake to the workers, who may be the requester's own. So a request is
// accepted only if there is the time and the ether to finish it, and every other one that is under way.

import { ETHER, type RequestState, seatCount, type Terms } from "../abi/request.js";
import { sum } from "../common/arrays.js";
import { type Shape, shardCount, sheetWords } from "../protocol/shape.js";
import { type AggregatorPolicy, secondsFor } from "./policy.js";

/** The most that finishing a request can take. */
export interface Load {
  readonly proofs: number;
  readonly settleSeconds: number;
  readonly gas: number;
  /** Deposits, and a stake that is not yet paid. */
  readonly wei: bigint;
}

export function loadOf(terms: Terms, shape: Shape, { phase, seats }: RequestState): Load {
  const workers = seatCount(terms, shape, seats);
  const proofs = shardCount(shape, terms.taskCount);
  const gasPerProof = 300_000 + 1000 * shape.workers + 15_000 * sheetWords(shape, shape.tasks);
  // Accepting, naming every seat, building the statement and withdrawing.
  const gasOnce = 400_000 + 20_000 * workers;
  const stake = phase === "requested" && terms.token === ETHER ? terms.reward : 0n;
  return {
    proofs,
    settleSeconds: terms.windows.settle,
    gas: gasOnce + proofs * gasPerProof + terms.callbackGas,
    wei: stake + terms.deposit * BigInt(workers),
  };
}

/** Whether every deadline is met, even if all commit phases end at once and the shortest window goes last. */
export function fitsInTime(policy: AggregatorPolicy, loads: readonly Load[]): boolean {
  const needed = secondsFor(policy, sum(loads.map(({ proofs }) => proofs)));
  return loads.length <= policy.maxActive && loads.every(({ settleSeconds }) => settleSeconds >= needed);
}

export function costOf(loads: readonly Load[]): { gas: number; wei: bigint } {
  return { gas: sum(loads.map(({ gas }) => gas)), wei: loads.reduce((total, { wei }) => total + wei, 0n) };
}
