import type { TransactionReceipt } from "ethers";
import { ETHER, type OracleRequest } from "../abi/request.js";
import { serialQueue } from "../common/async.js";
import { JobError } from "../common/errors.js";
import type { RequestFollower } from "../following/follower.js";
import type { OracleAccount } from "../oracle/account.js";
import { publishEncryptionKey } from "./encryption-key.js";
import type { AggregatorPolicy } from "./policy.js";
import { costOf, fitsInTime, type Load } from "./workload.js";

/** Keeps count of the requests that are under way, and accepts another if there is room for it. */
export class Admission {
  readonly #active = new Map<string, Load>();
  /** The requests whose phase is known, until that is all of them. After a restart, any may be under way. */
  #known: Set<string> | undefined = new Set();
  readonly #publishing = serialQueue();

  constructor(
    private readonly account: OracleAccount,
    private readonly follower: RequestFollower,
    private readonly policy: AggregatorPolicy,
  ) {}

  get active(): number {
    return this.#active.size;
  }

  /** Records what a request takes, as the chain stands: nothing unless it is under way. */
  note(id: string, load: Load | undefined): void {
    this.#known?.add(id);
    if (load) this.#active.set(id, load);
    else this.#active.delete(id);
  }

  get knowsAll(): boolean {
    if (this.#known && this.follower.unfinishedIds().every((id) => this.#known?.has(id)))
      this.#known = undefined;
    return !this.#known;
  }

  /** Undefined if it must wait for others to finish. */
  async accept(request: OracleRequest, load: Load): Promise<TransactionReceipt | undefined> {
    // A reorg may have taken some away.
    for (const id of this.#active.keys()) if (!this.follower.has(id)) this.#active.delete(id);
    const loads = [...this.#active.values(), load];
    if (!fitsInTime(this.policy, loads)) return undefined;

    // It counts from now, so that two cannot take the same room.
    this.#active.set(request.id, load);
    try {
      await this.#publishing(() => publishEncryptionKey(this.account));
      await this.#checkEther(costOf(loads));
      return await this.account.accept(request);
    } catch (error) {
      this.#active.delete(request.id);
      throw error;
    }
  }

  async #checkEther({ gas, wei }: { gas: number; wei: bigint }): Promise<void> {
    const { sender, address } = this.account;
    const [reserve, balance] = await Promise.all([sender.reserveFor(gas), this.account.balance(ETHER)]);
    if (balance < wei + reserve)
      throw new JobError(
        `${address} needs ${wei + reserve} wei to accept this and finish all it has taken on. Send it more ether.`,
      );
  }
}
