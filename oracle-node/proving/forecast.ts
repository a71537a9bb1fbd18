// How long a job will take, told before any set-up.
import { counted, spanText } from "../common/text.js";
import { estimateConstraints } from "../compiling/size.js";
import { type Shape, shardCount } from "../protocol/shape.js";

/** For 100,000 constraints on 2 cores, as docs/performance.md measures them. */
const SECONDS = { setUp: 80, snarkjs: 12, native: 2 };

/** @param prover Its name. A queue's provers are taken to be native. */
export function forecast(shape: Shape, taskCount: number, prover: string): string {
  const size = estimateConstraints(shape) / 100_000;
  const shards = shardCount(shape, taskCount);
  const about = (seconds: number): string => `about ${spanText(Math.max(1, Number(seconds.toPrecision(2))))}`;
  const proving = about(shards * size * (prover === "snarkjs" ? SECONDS.snarkjs : SECONDS.native));
  const parts = shape.sharded ? `${counted(shards, "shard")} of ${counted(shape.tasks, "task")}` : "1 shard";
  return `The job takes ${parts}, and ${proving} to prove on 2 cores. A new shape first takes ${about(size * SECONDS.setUp)} to set up.`;
}
