import { zeroPadValue } from "ethers";
import { decodeRequest, REQUESTED_TOPIC } from "../abi/request.js";
import { checksummed } from "../common/schemas.js";
import { DEFAULT_PRIOR, MAX_PRIOR, MIN_PRIOR } from "../inference/estimate.js";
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
  const ids: string[] = [];
  if (count > 0) {
    for await (const log of client.logsBack(
      [REQUESTED_TOPIC, null, zeroPadValue(requester, 32)],
      client.fromBlock,
    ))
      if (ids.push(decodeRequest(log).id) === count) break;
  }
  for (const id of ids) {
    const { phase, seats } = await client.state(id);
    if (phase !== "settled" || !(await client.oracle.getResult(id)).quorumMet) continue;
    for (const seat of seats) {
      const record = records.get(seat.worker);
      if (!record) continue;
      record.agreement += seat.agreement;
      record.answered += seat.answered;
    }
  }
  return [...records].map(([worker, { agreement, answered }]) => ({
    worker,
    prior: Math.min(MAX_PRIOR, Math.max(MIN_PRIOR, Math.round(agreement / answered))),
  }));
}
