// A missed deadline gives the stake to the workers, who may be the requester's own. So the aggregator
// works out the most that a request can take of its ether, its prover and its RPC endpoints.
import { ETHER, type RequestState } from "../abi/request.js";
import type { Prices } from "../budgeting/costs.js";
import { isMinor, type Load, miningSeconds, recheckSeconds } from "../budgeting/load.js";
import type { ProofTimer } from "../budgeting/proof-timer.js";
import { inEther } from "../common/amounts.js";
import type { Keyring } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import { acceptWork, namingWork, settleWork, withdrawalWork } from "../oracle/work.js";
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

export class Workload {
  constructor(
    private readonly account: OracleAccount,
    private readonly policy: CompletePolicy,
  ) {}

  loadOf(proposal: Proposal, { keyring: { shape }, timer }: Served, stage: Stage): Load {
    const { terms, seats } = proposal;
    const { clock, confirmations } = this.account;
    const { settle } = terms.windows;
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
      isMinor: !this.#trusts(proposal) && isMinor(terms),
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
    const reason = this.#loss(proposal, prices.cost(load.work)) ?? served.timer.obstacle();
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

  /** What a token is worth is not known, so there the operator's own `minFee` and `minBond` have to do. */
  #loss(proposal: Proposal, gas: bigint): string | undefined {
    const { terms, seats } = proposal;
    if (!this.account.countsGas || this.#trusts(proposal) || terms.token !== ETHER) return undefined;
    const cost = gas + terms.deposit * BigInt(seats);
    if (terms.fee >= cost && terms.bond >= cost) return undefined;
    // A worker of the requester's own can leave the result short of its quorum. We then get no fee, and it loses only its bond.
    return `the fee and the bond must each cover what the request can cost this node, which is ${inEther(cost)} at today's price of gas`;
  }
}
