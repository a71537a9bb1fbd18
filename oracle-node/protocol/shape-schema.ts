import { z } from "zod";
import { ALGORITHM_NAMES } from "../inference/algorithms.js";
import { TIE_RULES } from "../inference/method.js";

export const shapeSchema = z.strictObject({
  algorithm: z.enum(ALGORITHM_NAMES),
  tasks: z.int(),
  workers: z.int(),
  classes: z.int(),
  valueBits: z.int(),
  iterations: z.int(),
  sharded: z.boolean().optional(),
  gold: z.boolean().optional(),
  ties: z.enum(TIE_RULES).optional(),
});
