import type { OracleRequest } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Tip } from "../rpc/clock.js";

/** The chain as one poll saw it. */
export interface Head {
  readonly latest: number;
  /** The latest block's time, in seconds. */
  readonly time: number;
  readonly confirmed: number;
  confirmedTime(): Promise<number>;
}

export function headAt({ client, confirmations }: OracleAccount, { number, time }: Tip): Head {
  const { provider, fromBlock } = client;
  const confirmed = Math.min(number, Math.max(fromBlock, number - confirmations));
  let known = confirmed === number ? time : undefined;
  const confirmedTime = async (): Promise<number> => {
    known ??= (await provider.getBlock(confirmed))?.timestamp;
    if (known === undefined) throw new JobError(`The RPC endpoint does not have block ${confirmed}.`);
    return known;
  };
  return { latest: number, time, confirmed, confirmedTime };
}

/** When a request needs its next step: at the first of these, or at once if it has a new log. With none, only a log wakes it. */
export interface Rest {
  /** A deadline, in the chain's time. */
  readonly time?: number;
  /** A time by which to look again in any case, since an endpoint may have left a log out. No poll is made just for it. */
  readonly recheck?: number;
  readonly block?: number;
  readonly afterMs?: number;
  /** The block that has the step's own transaction. Until then, any state that is read is out of date. */
  readonly mined?: number;
}

export type Progress = Rest | "done";

export interface Role {
  concerns(request: OracleRequest): boolean;
  /** Takes whichever step the chain's state calls for. It must be safe to repeat. */
  step(request: OracleRequest, head: Head): Promise<Progress>;
  /** Work that belongs to no one request. Each is called after a poll, unless its last call is still running. */
  readonly chores: Readonly<Record<string, () => Promise<void>>>;
  /** A reorg has taken the request away, or it is done. */
  forget(id: string): void;
  onError(request: OracleRequest, error: unknown): void;
}
