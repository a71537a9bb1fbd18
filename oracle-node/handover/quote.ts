import { z } from "zod";
import { address, hash, uint256 } from "../common/schemas.js";
import { MAX_REQUEST_TASKS, MAX_WORKERS } from "../protocol/shape.js";

const window = z
  .int()
  .min(60)
  .max(30 * 86_400);

/** As wide as the oracle's own field. */
const amountOf = (bits: bigint): z.ZodType<bigint> =>
  uint256.refine((value) => value < 2n ** bits, `expected at most ${bits} bits`);

/** The terms that an aggregator's answer depends on. */
export const quoteSchema = z.object({
  requester: address,
  circuitId: hash,
  taskCount: z.int().min(1).max(MAX_REQUEST_TASKS),
  seats: z.int().min(1).max(MAX_WORKERS),
  token: address,
  reward: amountOf(128n),
  fee: amountOf(128n),
  bond: amountOf(96n),
  deposit: amountOf(96n),
  callbackGas: z.int().min(0).max(2_000_000),
  windows: z.object({ accept: window, commit: window, settle: window, objection: window }),
});
