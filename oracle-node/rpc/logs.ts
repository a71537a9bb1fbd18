import type { Log, Provider, TopicFilter } from "ethers";
import { JobError } from "../common/errors.js";

const MAX_SPAN = 10_000;

export interface LogPage {
  readonly logs: readonly Log[];
  readonly toBlock: number;
}

/**
 * Logs over a range of blocks, in order. Endpoints refuse large queries under many codes, and the
 * ranges that they suggest may fail too, so any refusal halves the span and each success grows it again.
 */
export async function* pageLogs(
  provider: Provider,
  filter: { address: string; topics: TopicFilter },
  fromBlock: number,
  lastBlock: number,
): AsyncGenerator<LogPage> {
  let span = MAX_SPAN;
  for (let from = fromBlock; from <= lastBlock; ) {
    const toBlock = Math.min(lastBlock, from + span - 1);
    let logs: Log[];
    try {
      logs = await provider.getLogs({ ...filter, fromBlock: from, toBlock });
    } catch (error) {
      if (toBlock === from) throw error;
      // A reply that is too slow or too long looks like no reply. If a small call fails too, no span will do.
      if (error instanceof JobError) await provider.getBlockNumber();
      span = Math.ceil((toBlock - from + 1) / 2);
      continue;
    }
    yield { logs: logs.filter((log) => !log.removed), toBlock };
    from = toBlock + 1;
    span = Math.min(MAX_SPAN, Math.ceil(span * 1.1));
  }
}
