import type { Curve } from "ffjavascript";

/** Work that is handed snarkjs, which is loaded only once some needs it. */
export type SnarkjsWork<T> = (snarkjs: typeof import("snarkjs")) => Promise<T>;

const IDLE_MS = 250;

let pool: Promise<Curve> | undefined;
let stopping: Promise<void> = Promise.resolve();
let users = 0;
let idle: NodeJS.Timeout | undefined;

/**
 * Runs a snarkjs call. Its worker threads would keep the process alive, and two first calls at once
 * would each start a pool, so one pool is started here and stopped soon after its last use.
 */
export async function withThreads<T>(work: SnarkjsWork<T>): Promise<T> {
  clearTimeout(idle);
  users++;
  try {
    pool ??= stopping.then(start);
    await pool;
    return await work(await import("snarkjs"));
  } finally {
    if (--users === 0) idle = setTimeout(stop, IDLE_MS);
  }
}

/** Starting the pool blocks for a quarter of a second, so a service keeps it until it calls what this gives. */
export function holdThreads(): () => void {
  const { promise, resolve } = Promise.withResolvers<void>();
  void withThreads(() => promise);
  return resolve;
}

async function start(): Promise<Curve> {
  // snarkjs brings a second ffjavascript, which forgets any pool as it loads. Nothing would stop the one that followed.
  await import("snarkjs");
  return (await import("ffjavascript")).buildBn128(false);
}

function stop(): void {
  stopping = pool?.then((curve) => curve.terminate()) ?? stopping;
  pool = undefined;
}
