import { buildBn128, type Curve } from "ffjavascript";

const IDLE_MS = 250;

let pool: Promise<Curve> | undefined;
let stopping: Promise<void> = Promise.resolve();
let users = 0;
let idle: NodeJS.Timeout | undefined;

/**
 * Runs a snarkjs call. Its worker threads would keep the process alive, and two first calls at once
 * would each start a pool, so one pool is started here and stopped soon after its last use.
 */
export async function withThreads<T>(work: () => Promise<T>): Promise<T> {
  clearTimeout(idle);
  users++;
  try {
    pool ??= stopping.then(() => buildBn128(false));
    await pool;
    return await work();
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

function stop(): void {
  stopping = pool?.then((curve) => curve.terminate()) ?? stopping;
  pool = undefined;
}
