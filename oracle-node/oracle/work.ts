// Upper bounds on what the oracle's calls do, in operations. sending/gas-schedule.ts prices them on the chain at hand.
import { ETHER, type Terms } from "../abi/request.js";
import { DELIVERY_SHARD_WORDS, deliveryShardCount } from "../protocol/delivery.js";
import { type Shape, shardCount, sheetWords } from "../protocol/shape.js";
import { addWork, type Work } from "../sending/gas-schedule.js";

/** The fewest shards that a transaction is expected to hold. */
const SHARDS_PER_TRANSACTION = 8;

const CALL = { transactions: 1, reads: 8, bytes: 100, gas: 12_000 };

/** Ether that is sent along, or a token's transfer with the approval before it. */
function payment({ token }: Pick<Terms, "token">): Partial<Work> {
  return token === ETHER
    ? { gas: 10_000 }
    : { transactions: 1, newSlots: 2, rewrites: 2, reads: 8, bytes: 68, gas: 30_000 };
}

export function acceptWork(terms: Terms): Work {
  return addWork(CALL, payment(terms), { rewrites: 2 });
}

export function commitWork(terms: Terms): Work {
  return addWork(CALL, payment(terms), { newSlots: 2, rewrites: 1 });
}

export function namingWork(seats: number): Work {
  return addWork(CALL, {
    newSlots: 1,
    rewrites: 1,
    reads: 2 * seats,
    bytes: 32 * seats,
    gas: 10_000 + 8000 * seats,
  });
}

function sequenceWork(shards: number, width: number, common: number): Work {
  const transactions = Math.ceil(shards / SHARDS_PER_TRANSACTION);
  // A sequence keeps its count, its link, its root and one node for each level of its tree.
  const slots = 4 + Math.ceil(Math.log2(shards * width));
  return addWork({
    transactions,
    newSlots: slots,
    rewrites: (transactions - 1) * slots,
    reads: transactions * (slots + 8),
    bytes: 32 * (transactions * (common + 12) + shards * (width + 14)),
    proofs: shards,
    gas: shards * (15_000 + 400 * common + 4000 * width),
  });
}

export function settleWork(terms: Terms, shape: Shape): Work {
  const [ledger, width] = [Math.ceil(shape.workers / 4), sheetWords(shape, shape.tasks)];
  const words = shape.sharded ? 1 : width;
  const statement = {
    rewrites: 2 + ledger + words,
    reads: 8 + 2 * shape.workers,
    bytes: 32 * (ledger + words + 12),
    gas: 25_000 + 1500 * shape.workers + 1500 * words + Math.ceil((terms.callbackGas * 64) / 63),
  };
  const common = 6 + ledger + 2 * shape.workers;
  const proofs = shape.sharded
    ? addWork(sequenceWork(shardCount(shape, terms.taskCount), width, common), { newSlots: 1 })
    : { proofs: 1 };
  return addWork(CALL, statement, proofs);
}

/** For a sheet of this many tasks. */
export function deliveryWork(shape: Shape, taskCount: number): Work {
  const words = shape.sharded ? 0 : sheetWords(shape, shape.tasks);
  const record = {
    newSlots: 1,
    rewrites: 1,
    reads: 16,
    bytes: 32 * (words + 16),
    gas: 40_000 + 1500 * words,
  };
  const proofs = shape.sharded
    ? sequenceWork(deliveryShardCount(shape, taskCount), DELIVERY_SHARD_WORDS, 8)
    : { proofs: 1 };
  return addWork(CALL, record, proofs);
}

/** What one more request adds to a withdrawal. */
export const CLAIM_WORK: Work = addWork({ newSlots: 1, rewrites: 1, reads: 12, bytes: 32, gas: 10_000 });

export function withdrawalWork(token: string, requests: number): Work {
  const transfer = token === ETHER ? { gas: 10_000 } : { newSlots: 1, rewrites: 1, reads: 4, gas: 15_000 };
  return addWork(CALL, transfer, ...Array.from({ length: requests }, () => CLAIM_WORK));
}
