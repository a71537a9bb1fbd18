import type { RequestState } from "../abi/request.js";
import type { OracleAccount } from "../oracle/account.js";
import { Allowance } from "./allowance.js";

/** The state of each unfinished request as its last step saw it, so that the HTTP API seldom needs the chain. */
export class States {
  /** For those who hand something over. It is apart from the visitors', whose flood must not hold up a worker. */
  readonly allowance: Allowance;
  readonly #seen = new Map<string, RequestState>();

  constructor(private readonly account: OracleAccount) {
    this.allowance = new Allowance(account.clock);
  }

  async read(id: string, block: number): Promise<RequestState> {
    const state = await this.account.client.state(id, block);
    this.#seen.set(id, state);
    return state;
  }

  last(id: string): RequestState | undefined {
    return this.#seen.get(id);
  }

  forget(id: string): void {
    this.#seen.delete(id);
  }

  /** Read anew only if it may be too old to judge a handover by. Undefined if that is not allowed and none is known. */
  async current(id: string): Promise<RequestState | undefined> {
    const { client, clock } = this.account;
    const last = this.#seen.get(id);
    if (last?.phase === "settling" && !clock.minesAtOnce) return last;
    return this.allowance.take(3) ? client.state(id) : last;
  }
}
