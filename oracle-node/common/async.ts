import { setTimeout as sleep } from "node:timers/promises";

/** Waits this long, or until the signal is aborted. */
export function nap(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return sleep(milliseconds, undefined, { signal }).catch(() => undefined);
}

/** Runs tasks one at a time, in order. A failure reaches only its own caller. */
export function serialQueue(): <T>(task: () => Promise<T>) => Promise<T> {
  let tail: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = tail.then(task);
    tail = result.catch(() => undefined);
    return result;
  };
}

/** Calls `probe` until it gives a value. */
export async function pollUntil<T>(
  probe: () => Promise<T | undefined>,
  intervalMs: number,
  signal?: AbortSignal,
): Promise<T> {
  for (;;) {
    signal?.throwIfAborted();
    const value = await probe();
    if (value !== undefined) return value;
    await nap(intervalMs, signal);
  }
}

export async function timed<T>(work: () => Promise<T>): Promise<[result: T, seconds: number]> {
  const start = performance.now();
  return [await work(), (performance.now() - start) / 1000];
}
