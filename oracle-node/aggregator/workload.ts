// A missed deadline gives the stake to the workers, who may be the requester's own. So the aggregator
// works out the most that a request can take of its ether, its prover and its RPC endpoints.
import { ETHER, type RequestState } from "../abi/request.js";
import type { Prices } from "../budgeting/costs.js";
import { isMinor, type Load, miningSeconds, recheckSeconds } from "../budgeting/load.js";
import type { ProofTimer } from "../budgeting/proof-timer.js";
import { inEther } from "../common/amounts.js";
import type { Keyring } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import { acceptWork, deliveryWork, namingWork, settleWork, withdrawalWork } from "../oracle/work.js";
import { shardCount } from "../protocol/shape.js";
import type { Tip } from "../rpc/clock.js";
import { secondsToScan } from "../rpc/logs.js";
import { addWork } from "../sending/gas-schedule.js";
import type { CompletePolicy, Proposal } from "./policy.js";

/** A circuit that the aggregator serves. */
export interface Served {
  readonly keyring: Keyring;
  readonly timer: ProofTimer;
}

type Stage = Pick<RequestState, "phase" | "deadline" | "seats">;

/** A search through logs is allowed this many times its measured time. */
const SCAN_MARGIN = 2;
/** Unless `maxDeposit` is set, a deposit may be this many times what a delivery costs. */
const DEPOSIT_MARGIN = 4n;

export class Workload {
  constructor(
    private readonly account: OracleAccount,
    private readonly policy: CompletePolicy,
  ) {}

  loadOf(proposal: Proposal, { keyring: { shape }, timer }: Served, stage: Stage): Load {
    const { terms, seats } = proposal;
    const { clock, confirmations } = this.account;
    const { commit, settle, objection } = terms.windows;
    const [isAccepted, hasNamed] = [stage.phase !== "requested", stage.seats.some(({ named }) => named)];
    const settling = settleWork(terms, shape);
    // The last opening may come just before we would have named its worker.
    const forOpenings = Math.min(
      settle / 2,
      confirmations * clock.blockSeconds + this.policy.deliverySeconds,
    );
    return {
      work: addWork(
        isAccepted ? {} : acceptWork(terms),
        hasNamed ? {} : namingWork(seats),
        settling,
        withdrawalWork(terms.token, 1),
      ),
      due: [
        [terms.token, isAccepted ? 0n : terms.reward],
        [ETHER, hasNamed ? 0n : terms.deposit * BigInt(seats)],
      ],
      atRisk: [terms.token, terms.reward],
      deadline: stage.deadline,
      proofs: shardCount(shape, terms.taskCount),
      secondsPerProof: () => timer.seconds,
      provingSeconds:
        settle -
        Math.max(recheckSeconds(settle), forOpenings) -
        miningSeconds(settle, settling.transactions, clock.blockSeconds),
      isMinor: !this.#trusts(proposal) && isMinor(terms.reward + terms.fee, commit + objection),
    };
  }

  /** The load of a request that is not yet accepted, or why it should not be at these prices. */
  async appraise(
    proposal: Proposal,
    served: Served,
    made: { block: number; deadline: number },
    prices: Prices,
    tip: Tip,
  ): Promise<Load | string> {
    const load = this.loadOf(proposal, served, { phase: "requested", deadline: made.deadline, seats: [] });
    const reason =
      this.#excess(proposal, served, prices) ??
      this.#loss(proposal, prices.cost(load.work)) ??
      served.timer.obstacle();
    if (reason) return reason;
    if (!served.keyring.shape.sharded) return load;

    // A worker may put the shards of its delivery in any block since the request, and finish it at the last moment.
    const { client, clock } = this.account;
    const { commit, settle, objection } = proposal.terms.windows;
    const blocks = Math.ceil(tip.number - made.block + (commit + settle + objection) / clock.blockSeconds);
    const seconds =
      SCAN_MARGIN *
      (await secondsToScan(client.provider, await client.shards.getAddress(), tip.number, blocks));
    if (seconds < load.provingSeconds) return { ...load, provingSeconds: load.provingSeconds - seconds };
    return `reading its workers' shards could take ${Math.ceil(seconds)} s at this node's RPC endpoints. Give a longer settle window, or shorter other ones`;
  }

  #trusts({ requester }: Proposal): boolean {
    return this.policy.requesters !== undefined || requester === this.account.address;
  }

  /** A deposit is there to repay a delivery. A larger one would only let a stranger reserve our ether, or have it burnt. */
  #excess(proposal: Proposal, { keyring }: Served, prices: Prices): string | undefined {
    const { deposit, taskCount } = proposal.terms;
    const most = DEPOSIT_MARGIN * prices.cost(deliveryWork(keyring.shape, taskCount));
    if (this.policy.maxDeposit !== undefined || this.#trusts(proposal) || deposit <= most) return undefined;
    return `the deposit is far above what a delivery costs, and may be ${inEther(most)} at today's price of gas`;
  }

  /** What a token is worth is not known, so there the operator's own `minFee` and `minBond` have to do. */
  #loss(proposal: Proposal, gas: bigint): string | undefined {
    const { terms, seats } = proposal;
    if (!this.account.countsGas || this.#trusts(proposal) || terms.token !== ETHER) return undefined;
    const deposits = this.policy.maxDeposit === undefined ? terms.deposit * BigInt(seats) : 0n;
    // The requester's own workers can collect the deposits, and one can leave the result short of its quorum, so that
    // we get no fee. Its burnt bond must then outweigh both what we lose and what the others have gained.
    const [fee, bond] = [gas + deposits, gas + 2n * deposits];
    if (terms.fee >= fee && terms.bond >= bond) return undefined;
    return `to cover what the request can cost this node at today's price of gas, the fee must be ${inEther(fee)} or more, and the bond ${inEther(bond)}`;
  }
}
