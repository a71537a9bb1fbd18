import { z } from "zod";
import { address, hash, uint256 } from "../common/schemas.js";
import { MAX_REQUEST_TASKS, MAX_WORKERS } from "../protocol/shape.js";

const window = z
  .int()
  .min(60)
  .max(30 * 86_400);

/** The terms that an aggregator's answer depends on. */
export const quoteSchema = z.object({
  requester: address,
  circuitId: hash,
  taskCount: z.int().min(1).max(MAX_REQUEST_TASKS),
  seats: z.int().min(1).max(MAX_WORKERS),
  token: address,
  reward: uint256,
  fee: uint256,
  bond: uint256,
  deposit: uint256,
  callbackGas: z.int().min(0).max(2_000_000),
  windows: z.object({ accept: window, commit: window, settle: window, objection: window }),
});
