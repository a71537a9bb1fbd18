import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Curve } from "ffjavascript";
import { times } from "../common/arrays.js";
import { SCALAR_BYTES, scalarBytes } from "../compiling/binary.js";
import type { Share } from "./fixed-base-thread.js";

/** Each thread makes a table of its own, which a smaller share would not repay. */
const LEAST_SHARE = 8192;
const MAX_THREADS = 16;

/**
 * Multiples of a group's generator for each list, as affine points in the Montgomery form that snarkjs stores.
 * The time depends on the scalars, so they must be public.
 * @param curve With a single thread.
 */
export async function multiples<const Lists extends readonly (readonly bigint[])[]>(
  curve: Curve,
  group: "G1" | "G2",
  lists: Lists,
): Promise<{ -readonly [index in keyof Lists]: Buffer }> {
  const scalars = lists.flat();
  const threads = Math.min(availableParallelism(), MAX_THREADS, Math.ceil(scalars.length / LEAST_SHARE));
  const size = group === "G1" ? 64 : 128;
  const points = Buffer.alloc(scalars.length * size);
  // Dealt out in turn, since zeros cost nothing and come in runs.
  const work = async (first: number): Promise<void> => {
    const own = scalars.filter((_, index) => index % threads === first);
    const bytes = new Uint8Array(own.length * SCALAR_BYTES);
    for (const [i, scalar] of own.entries()) bytes.set(scalarBytes(scalar), i * SCALAR_BYTES);
    const workerData: Share = { code: curve.tm.code, group, generator: curve[group].g, scalars: bytes };
    const entry = new URL(import.meta.resolve("./fixed-base-thread.js"));
    const [made] = await once(
      new Worker(entry, { workerData, transferList: [bytes.buffer], execArgv: [] }),
      "message",
    );
    for (let i = 0; i < own.length; i++)
      points.set(made.subarray(i * size, (i + 1) * size), (first + i * threads) * size);
  };
  await Promise.all(times(threads, work));
  let end = 0;
  return lists.map(({ length }) => {
    end += length * size;
    return points.subarray(end - length * size, end);
  }) as { -readonly [index in keyof Lists]: Buffer };
}
