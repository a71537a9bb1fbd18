// Adds up what a wallet has in the oracle.
import { ETHER, isFinal, type OracleRequest, type RequestState } from "../abi/request.js";
import { max } from "../common/bigint.js";
import type { OracleClient } from "../oracle/client.js";
import { type Involvement, isPaidUp } from "./history.js";

/** All in one token. */
export interface Holding {
  /** As a requester: the rewards and fees of unfinished requests. */
  escrow: bigint;
  /** As an aggregator. */
  stakes: bigint;
  /** As an aggregator: for workers who are named absent and have not delivered. */
  deposits: bigint;
  /** As a worker. */
  bonds: bigint;
  /** What a withdrawal would bring now. */
  owed: bigint;
  /** What others' final requests paid or owe beyond the stake or bond that they took. Gas and deposits are left out. */
  earned: bigint;
  /** What they gave back short of that stake or bond. */
  lost: bigint;
}

export interface Unfinished {
  readonly involvement: Involvement;
  readonly state: RequestState;
  readonly isCommitted: boolean;
}

export class Holdings {
  readonly byToken = new Map<string, Holding>();
  readonly unfinished: Unfinished[] = [];
  /** How many requests are in no sum, since they were not read or their terms were not found. */
  leftOut = 0;

  constructor(
    private readonly client: OracleClient,
    private readonly address: string,
    private readonly block: number,
  ) {}

  of(token: string): Holding {
    const none = { escrow: 0n, stakes: 0n, deposits: 0n, bonds: 0n, owed: 0n, earned: 0n, lost: 0n };
    const holding = this.byToken.get(token) ?? none;
    this.byToken.set(token, holding);
    return holding;
  }

  /** @param maxReads How many of them may be read from the chain, at three calls each. The rest need none, or are left out. */
  async count(involvements: readonly Involvement[], maxReads: number): Promise<void> {
    let reads = 0;
    this.leftOut = involvements.length;
    for (const involvement of involvements) {
      const { request, paid = 0n, isCommitted = true } = involvement;
      if (!request) continue;
      if (isPaidUp(involvement, this.address)) this.#addOutcome(request, paid, isCommitted, true);
      else if (reads++ < maxReads) await this.#read(involvement, request);
      else continue;
      this.leftOut--;
    }
  }

  async #read(involvement: Involvement, request: OracleRequest): Promise<void> {
    const { client, address, block } = this;
    const { id, requester, terms } = request;
    const state = await client.state(id, block);
    const { phase, seats } = state;
    if (phase === "unknown") return;
    const isCommitted = seats.some(({ worker, commitment }) => worker === address && commitment !== 0n);
    const holding = this.of(terms.token);
    if (isFinal(phase)) {
      const { amount, deposits } = await client.oracle.owed(id, address, { blockTag: block });
      holding.owed += amount;
      this.of(ETHER).owed += deposits;
      // What it was paid may be in a log that the search did not reach.
      if (involvement.isCommitted === undefined && involvement.paid === undefined && amount === 0n) return;
      const received = amount + (involvement.paid ?? 0n);
      return this.#addOutcome(request, received, isCommitted, phase !== "cancelled" || received > 0n);
    }

    this.unfinished.push({ involvement, state, isCommitted });
    if (requester === address) holding.escrow += terms.reward + terms.fee;
    if (isCommitted) holding.bonds += terms.bond;
    if (terms.aggregator !== address || phase === "requested") return;
    holding.stakes += terms.reward;
    this.of(ETHER).deposits +=
      terms.deposit * BigInt(seats.filter(({ named, delivered }) => named && !delivered).length);
  }

  #addOutcome(
    { requester, terms }: OracleRequest,
    received: bigint,
    isCommitted: boolean,
    wasAccepted: boolean,
  ): void {
    if (requester === this.address) return;
    const stake = wasAccepted && terms.aggregator === this.address ? terms.reward : 0n;
    const net = received - stake - (isCommitted ? terms.bond : 0n);
    const holding = this.of(terms.token);
    holding.earned += max(0n, net);
    holding.lost += max(0n, -net);
  }
}
