// How long a job will take, told before any set-up.

import { counted, spanText } from "../common/text.js";
import { estimateConstraints } from "../compiling/size.js";
import { HOW_TO_BUILD, hasNative } from "../native/binary.js";
import { type Shape, shardCount } from "../protocol/shape.js";

/** For 100,000 constraints on 2 cores, as docs/performance.md measures them. */
const SECONDS = { compiling: 24, key: 16, snarkjs: 12, native: 0.6 };
/** What compiling takes at any size. */
const LEAST_SET_UP_SECONDS = 10;
/** A wait that is worth a minute or two of building. */
const LONG_SECONDS = 4;

/** @param prover Its name. A queue's provers are taken to be native. */
export function forecast(shape: Shape, taskCount: number, prover: string): string {
  const size = estimateConstraints(shape) / 100_000;
  const shards = shardCount(shape, taskCount);
  const about = (seconds: number): string => `about ${spanText(Math.max(1, Number(seconds.toPrecision(2))))}`;
  const proving = shards * size * (prover === "snarkjs" ? SECONDS.snarkjs : SECONDS.native);
  const setUp = LEAST_SET_UP_SECONDS + size * (SECONDS.compiling + (hasNative() ? 0 : SECONDS.key));
  const parts = shape.sharded ? `${counted(shards, "shard")} of ${counted(shape.tasks, "task")}` : "1 shard";
  const advice =
    proving >= LONG_SECONDS && prover === "snarkjs" && !hasNative()
      ? `\nThe native prover is over 10 times as fast. ${HOW_TO_BUILD}`
      : "";
  return `The job takes ${parts}, and ${about(proving)} to prove on 2 cores. A new shape first takes ${about(setUp)} to set up.${advice}`;
}
