import { zeroPadValue } from "ethers";
import { decodeRequest, type OracleRequest, REQUESTED_TOPIC } from "../abi/request.js";
import { checksummed } from "../common/schemas.js";
import { KAPPA_TASKS } from "../inference/algorithms/kappa.js";
import { DEFAULT_PRIOR, MAX_PRIOR } from "../inference/estimate.js";
import { GOLD_PRIOR } from "../inference/gold.js";
import type { Member } from "./account.js";
import type { OracleClient } from "./client.js";

/** How many of the requester's latest requests count. */
const HISTORY = 100;

/**
 * Each worker's record in one requester's settled requests, smoothed like any estimate.
 * Others' requests do not count, since anyone can buy a good record in a request of their own.
 */
export async function priorsFromHistory(
  client: OracleClient,
  requester: string,
  workers: readonly string[],
): Promise<Required<Member>[]> {
  const records = new Map(
    workers.map((worker) => [checksummed(worker), { agreement: 2 * DEFAULT_PRIOR, answered: 2 }]),
  );
  const count = Math.min(HISTORY, Number(await client.oracle.nonces(requester)));
  const requests: OracleRequest[] = [];
  if (count > 0) {
    for await (const log of client.logsBack(
      [REQUESTED_TOPIC, null, zeroPadValue(requester, 32)],
      client.fromBlock,
    ))
      if (requests.push(decodeRequest(log)) === count) break;
  }
  for (const { id, terms } of requests) {
    const { phase, seats } = await client.state(id);
    if (phase !== "settled" || !(await client.oracle.getResult(id)).quorumMet) continue;
    const least = (await client.shape(terms.circuitId)).algorithm === "kappa" ? KAPPA_TASKS : 0;
    for (const seat of seats) {
      const record = records.get(seat.worker);
      if (!record || seat.answered < least) continue;
      record.agreement += seat.agreement;
      record.answered += seat.answered;
    }
  }
  return [...records].map(([worker, { agreement, answered }]) => ({
    worker,
    prior: Math.min(MAX_PRIOR, Math.max(GOLD_PRIOR + 1, Math.round(agreement / answered))),
  }));
}
