import { hasNative, requireNative } from "../native/binary.js";
import { isolatedProver } from "./isolated.js";
import { nativeProver } from "./native.js";
import type { Prover } from "./prover.js";
import { snarkjsProver } from "./snarkjs.js";

export type ProverName = "snarkjs" | "native";

/** By default, the native prover if it is built. With `isolated`, proving never holds up this process's event loop. */
export function chooseProver(
  name: ProverName = hasNative() ? "native" : "snarkjs",
  { isolated = false } = {},
): Prover {
  if (name === "native") requireNative("The native prover");
  if (isolated) return isolatedProver(name);
  return name === "native" ? nativeProver() : snarkjsProver;
}

/** Through the queue if there is a Redis URL, and otherwise here. */
export async function proverFor(
  { prover, redis }: { prover?: ProverName; redis?: string },
  warn: (message: string) => void,
  options: { isolated?: boolean } = {},
): Promise<Prover> {
  if (redis === undefined) return chooseProver(prover, options);
  const [{ queueProver }, { queueOptions }] = await Promise.all([
    import("./queue/producer.js"),
    import("./queue/channel.js"),
  ]);
  return queueProver(queueOptions(redis), warn);
}
