import { ETHER, type Terms } from "../abi/request.js";
import { amountIn, inGwei } from "../common/amounts.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Tip } from "../rpc/clock.js";
import { priceOf } from "../sending/fees.js";
import type { Prices } from "./costs.js";
import { fitsInTime, type Load } from "./load.js";

/** Why a request cannot be taken on now. */
export interface Obstacle {
  readonly reason: string;
  /** More funds would remove it. */
  readonly lacksFunds?: boolean;
  /** It lies in the request, and not in what else the node has taken on. */
  readonly isInTerms?: boolean;
}

export interface RoomLimits {
  /** What a request pays this role. Of those that wait for room, the best paying goes first. */
  payOf(terms: Terms): bigint;
  readonly maxActive: number;
  readonly concurrency: number;
  /** The most that may be at risk at once, by token. */
  maxAtRisk?(token: string): bigint;
}

const MINORS = "requests that pay nothing or have long windows get half of this node's room";

/** What a node has taken on, and whether it could finish one more as well. */
export class Room {
  readonly loads = new Map<string, Load>();
  /** One round of each ticker. Those may take half of the prover's time, and are never in `loads`. */
  readonly standing: Load[] = [];
  readonly #tokenFunds = new Map<string, { hash: string; amount: bigint }>();

  constructor(
    private readonly account: OracleAccount,
    private readonly limits: RoomLimits,
  ) {}

  /** The stakes or bonds of these requests, in one token. */
  static atRisk(loads: Iterable<Load>, token: string): bigint {
    return total(
      [...loads].map(({ atRisk }) => atRisk),
      token,
    );
  }

  /** What to keep in the wallet for these requests, in one token. */
  static needs(loads: Iterable<Load>, token: string, prices: Prices): bigint {
    return [...loads].reduce(
      (needed, { due, work }) => needed + total(due, token) + (token === ETHER ? prices.reserve(work) : 0n),
      0n,
    );
  }

  async obstacle(load: Load, tip: Tip, prices: Prices): Promise<Obstacle | undefined> {
    const { clock, sender } = this.account;
    if (clock.staleSeconds) return { reason: "this node's RPC endpoints have no new blocks" };
    const price = priceOf(prices.market);
    if (2n * price > sender.pricer.maxFeePerGas)
      return {
        reason: `gas costs ${inGwei(price)}, over half of maxFeePerGas, so a rise could keep this node from finishing`,
      };

    const all = [...this.loads.values(), load];
    const reason = this.#lackOfRoom(all, load, 1);
    if (reason) return { reason };
    const minors = load.isMinor ? all.filter(({ isMinor }) => isMinor) : [];
    const forMinors = load.isMinor && this.#lackOfRoom(minors, load, 2);
    if (forMinors) return { reason: `${MINORS}, and ${forMinors}` };

    for (const token of new Set([ETHER, load.atRisk[0]])) {
      const funds = await this.#funds(token, tip);
      const [forAll, twiceMinors] = [
        Room.needs([...all, ...this.standing], token, prices),
        2n * Room.needs(minors, token, prices) + this.#paidIn(minors, load, token),
      ];
      if (funds >= forAll && funds >= twiceMinors) continue;
      const [needed, why] =
        funds < forAll
          ? [forAll, "to finish this and all that it has taken on"]
          : [twiceMinors, `since ${MINORS}`];
      const has = amountIn(token, funds > 0n ? funds : 0n);
      return {
        reason: `${this.account.address} needs ${amountIn(token, needed)} ${why}, and has ${has} to spare. Send it more`,
        lacksFunds: true,
      };
    }
    return undefined;
  }

  /** @param divisor 2 where these may have half. */
  #lackOfRoom(loads: readonly Load[], load: Load, divisor: number): string | undefined {
    const { maxActive, concurrency, maxAtRisk } = this.limits;
    const [token] = load.atRisk;
    if (loads.length > Math.ceil(maxActive / divisor)) return "as many are under way as maxActive allows";
    if (maxAtRisk && loads.length > 1 && Room.atRisk(loads, token) * BigInt(divisor) > maxAtRisk(token))
      return "as much is in bonds as maxBonded allows";
    const fits = (some: readonly Load[]): boolean =>
      fitsInTime([...some, ...this.standing], concurrency, (this.standing.length > 0 ? 0.5 : 1) / divisor);
    if (fits(loads)) return undefined;
    const seconds = Math.ceil(load.proofs * load.secondsPerProof());
    return `its proofs may take ${seconds} s, and ${fits([load]) ? "with those under way " : ""}a deadline could be missed`;
  }

  /** What the others have already locked, which is no longer in the wallet but counts toward their half. */
  #paidIn(loads: readonly Load[], load: Load, token: string): bigint {
    return Room.atRisk(
      loads.filter((each) => each !== load),
      token,
    );
  }

  async #funds(token: string, tip: Tip): Promise<bigint> {
    if (token === ETHER) return this.account.sender.funds(tip);
    const known = this.#tokenFunds.get(token);
    const amount = known?.hash === tip.hash ? known.amount : await this.account.balance(token, tip.number);
    this.#tokenFunds.set(token, { hash: tip.hash, amount });
    return amount;
  }
}

function total(amounts: Load["due"], token: string): bigint {
  return amounts.reduce((sum, [each, amount]) => (each === token ? sum + amount : sum), 0n);
}
