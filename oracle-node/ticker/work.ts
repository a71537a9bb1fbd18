// Upper bounds on what a ticker's calls do, in operations, as oracle/work.ts gives them for the oracle's.
import { ETHER } from "../abi/request.js";
import { type Shape, sheetWords } from "../protocol/shape.js";
import { addWork, type Work } from "../sending/gas-schedule.js";

/** A steady round, in which this many of a ticker's sources are included. */
export function publishingWork(shape: Shape, prices: number, included: number): Work {
  const [ledger, words] = [Math.ceil(shape.workers / 4), sheetWords(shape, prices)];
  return addWork({
    transactions: 1,
    rewrites: 2 + ledger + prices,
    reads: 6,
    bytes: 32 * (18 + ledger + words + 3 * included),
    proofs: 1,
    gas: 15_000 + 1000 * prices + 400 * shape.workers + 4200 * included,
  });
}

export function collectingWork(token: string): Work {
  const transfer = token === ETHER ? { gas: 10_000 } : { newSlots: 1, rewrites: 1, reads: 4, gas: 15_000 };
  return addWork({ transactions: 1, newSlots: 1, rewrites: 3, reads: 12, bytes: 36, gas: 15_000 }, transfer);
}
