import type { Curve } from "ffjavascript";

/** Work that is handed snarkjs, which is loaded only once some needs it. */
export type SnarkjsWork<T> = (snarkjs: typeof import("snarkjs")) => Promise<T>;

const IDLE_MS = 250;

interface Threads {
  pool?: Promise<Curve>;
  stopping: Promise<void>;
  users: number;
  idle?: NodeJS.Timeout;
}

// snarkjs finds its pool in a global, so every copy of this module in a process must count the same users.
const KEY = Symbol.for("zkti-oracle.threads");
const globals = globalThis as { [KEY]?: Threads; curve_bn128?: Curve | null };
globals[KEY] ??= { stopping: Promise.resolve(), users: 0 };
const threads = globals[KEY];

/**
 * Runs a snarkjs call. Its worker threads would keep the process alive, and two first calls at once
 * would each start a pool, so one pool is started here and stopped soon after its last use.
 */
export async function withThreads<T>(work: SnarkjsWork<T>): Promise<T> {
  clearTimeout(threads.idle);
  threads.users++;
  let curve: Curve | undefined;
  try {
    // snarkjs brings a second ffjavascript, which forgets any pool as it loads. Nothing would stop the one that followed.
    const snarkjs = await import("snarkjs");
    threads.pool ??= threads.stopping.then(async () => (await import("ffjavascript")).buildBn128(false));
    curve = await threads.pool;
    globals.curve_bn128 ??= curve;
    return await work(snarkjs);
  } finally {
    if (--threads.users === 0) {
      // The program's own snarkjs calls would hang if they took a pool that is about to stop.
      if (globals.curve_bn128 === curve) globals.curve_bn128 = null;
      threads.idle = setTimeout(stop, IDLE_MS);
    }
  }
}

/** Starting the pool blocks for a quarter of a second, so a service keeps it until it calls what this gives. */
export function holdThreads(): () => void {
  const { promise, resolve } = Promise.withResolvers<void>();
  void withThreads(() => promise);
  return resolve;
}

function stop(): void {
  threads.stopping = threads.pool?.then(terminate) ?? threads.stopping;
  threads.pool = undefined;
}

/** It clears the global, which by now may hold the program's own pool. */
function terminate(curve: Curve): Promise<void> {
  const others = globals.curve_bn128;
  const ending = curve.terminate();
  if (others !== curve) globals.curve_bn128 = others;
  return ending;
}
