import type { Logger } from "pino";
import { isFinal, type RequestState, type RequestStatus, type SeatState } from "../../abi/request.js";
import { nap } from "../../common/async.js";
import { JobError, messageOf } from "../../common/errors.js";
import { warnSeldom } from "../../common/log.js";
import { askRefusal, type Refusal } from "../../handover/refusal.js";
import type { OracleClient } from "../../oracle/client.js";
import type { ChainClock } from "../../rpc/clock.js";
import { RpcError } from "../../rpc/provider.js";

export interface Watch {
  readonly client: OracleClient;
  readonly clock: ChainClock;
  readonly log: Logger;
  /** The aggregator's. */
  readonly url?: string;
  onPhase(status: RequestStatus): void;
  onRefusal(refusal: Refusal): void;
  /** Called when more seats have a commitment than before. */
  onCommitments(seats: readonly SeatState[], fresh: readonly SeatState[]): void;
}

/** After this many looks that find nothing new, the next change is not expected soon. */
const BUSY_LOOKS = 20;
const OUTAGE_POLLS = 600;
/** The aggregator's answer may cost it RPC calls. */
const REFUSAL_POLLS = 5;

/** Reads again for as long as the endpoints' failure may be a passing one. */
export async function patiently<T>(
  { clock, log }: Pick<Watch, "clock" | "log">,
  read: () => Promise<T>,
): Promise<T> {
  for (let waitedMs = 0; ; waitedMs += clock.idleMs) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      if (waitedMs >= OUTAGE_POLLS * clock.pollMs)
        throw new JobError(`${error.message} The request goes on. Follow it with "zkti request watch".`);
      warnSeldom(log, { cause: messageOf(error) }, "could not read the chain, and will try again");
      await nap(clock.idleMs);
    }
  }
}

/** Resolves once the request is final, with the aggregator's reason if it never accepted. */
export async function watchRequest(watch: Watch, id: string): Promise<Refusal | undefined> {
  const { client, clock, url } = watch;
  let seen: { hash: string; status: RequestState } | undefined;
  const shown = new Set<string>();
  let refusal: Refusal | undefined;
  let askedAt = 0;
  for (let looks = 0; ; looks++) {
    const last = seen;
    seen = await patiently(watch, async () => {
      if (last?.status.deadline) await clock.mineIfPast(last.status.deadline);
      const { hash, number } = await clock.read();
      return hash === last?.hash ? last : { hash, status: await client.state(id, number) };
    });
    const { phase, deadline } = seen.status;
    const fresh = seen.status.seats.filter(
      ({ worker, commitment }) => commitment !== 0n && !shown.has(worker),
    );
    if (fresh.length > 0) watch.onCommitments(seen.status.seats, fresh);
    for (const { worker } of fresh) shown.add(worker);
    // An endpoint that lags has not seen the request yet.
    if (phase !== "unknown" && (phase !== last?.status.phase || deadline !== last.status.deadline)) {
      watch.onPhase(seen.status);
      looks = 0;
    }

    const isDue = phase === "requested" && Date.now() - askedAt >= REFUSAL_POLLS * clock.pollMs;
    if (url && !refusal?.final && (isDue || phase === "cancelled")) {
      const found = await askRefusal(url, id);
      // Its figures move with the price of gas, which is no news.
      const gist = (each?: Refusal): string => `${each?.final} ${each?.reason.replace(/[\d.]+/g, "")}`;
      if (found && gist(found) !== gist(refusal)) watch.onRefusal(found);
      [refusal, askedAt] = [found ?? refusal, Date.now()];
    }
    if (!["unknown", "requested", "cancelled"].includes(phase)) refusal = undefined;
    if (isFinal(phase)) return refusal;
    await nap(looks < BUSY_LOOKS ? clock.busyMs : clock.idleMs);
  }
}
