// A worker that is named absent and cannot deliver loses its bond. So it works out the most that a
// request can take of its ether and its prover, as if it were sure to be named.

import { ETHER } from "../abi/request.js";
import type { Prices } from "../budgeting/costs.js";
import { isMinor, type Load, miningSeconds, recheckSeconds } from "../budgeting/load.js";
import type { ProofTimer } from "../budgeting/proof-timer.js";
import { inEther } from "../common/amounts.js";
import { max } from "../common/bigint.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import { commitWork, deliveryWork, withdrawalWork } from "../oracle/work.js";
import type { Shape } from "../protocol/shape.js";
import { addWork } from "../sending/gas-schedule.js";
import { type CompletePolicy, type Offer, seatReward } from "./policy.js";

/** A circuit that the worker serves. */
export interface Served {
  readonly shape: Shape;
  readonly delivery: KeyedCircuit;
  readonly timer: ProofTimer;
}

export interface Stage {
  readonly deadline: number;
  readonly isCommitted: boolean;
  readonly isDelivered: boolean;
}

export class Workload {
  constructor(
    private readonly account: OracleAccount,
    private readonly policy: CompletePolicy,
  ) {}

  /** The end of an objection window that is kept for the delivery's transactions. */
  miningSeconds({ terms }: Pick<Offer, "terms">, shape: Shape): number {
    return miningSeconds(
      terms.windows.objection,
      deliveryWork(shape, terms.taskCount).transactions,
      this.account.clock.blockSeconds,
    );
  }

  loadOf(
    offer: Pick<Offer, "terms" | "proofs">,
    { shape, timer }: Served,
    { deadline, isCommitted, isDelivered }: Stage,
  ): Load {
    const { terms, proofs } = offer;
    const { clock, confirmations } = this.account;
    const { commit, settle, objection } = terms.windows;
    const toNotice = Math.max(recheckSeconds(objection), confirmations * clock.blockSeconds);
    return {
      work: addWork(
        isCommitted ? {} : commitWork(terms),
        isDelivered ? {} : deliveryWork(shape, terms.taskCount),
        withdrawalWork(terms.token, 1),
      ),
      due: [[terms.token, isCommitted ? 0n : terms.bond]],
      atRisk: [terms.token, terms.bond],
      deadline,
      proofs: isDelivered ? 0 : proofs,
      secondsPerProof: () => timer.seconds,
      provingSeconds: objection - toNotice - this.miningSeconds(offer, shape),
      isMinor: !this.policy.requesters && isMinor(terms.reward, commit + 2 * settle + objection),
    };
  }

  /** The load of a request that it has not committed to, or why it should not at these prices. */
  appraise(offer: Offer, served: Served, deadline: number, prices: Prices): Load | string {
    const load = this.loadOf(offer, served, { deadline, isCommitted: false, isDelivered: false });
    return (
      (this.policy.requesters ? undefined : this.#loss(offer, served.shape, prices, load)) ??
      served.timer.obstacle() ??
      load
    );
  }

  #loss(offer: Offer, shape: Shape, prices: Prices, load: Load): string | undefined {
    const { terms, proofs } = offer;
    // One cheap naming must not be able to cost us a long delivery.
    const further = prices.cost(deliveryWork(shape, terms.taskCount)) - prices.cost(deliveryWork(shape, 1));
    if (terms.deposit < further)
      return `a delivery would take ${proofs} proofs, so the deposit must be ${inEther(further)} or more at today's price of gas`;
    // What a token is worth is not known, so there the operator's own `minSeatReward` has to do.
    if (!this.account.countsGas || terms.token !== ETHER) return undefined;
    const sure = prices.cost(addWork(commitWork(terms), withdrawalWork(ETHER, 1)));
    const unpaid = prices.cost(load.work) - terms.deposit;
    const least = max(unpaid, sure);
    if (seatReward(offer) >= least) return undefined;
    return `this worker's seat is worth ${inEther(seatReward(offer))}, and can cost it ${inEther(least)} at today's price of gas`;
  }
}
