import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";

/** Expects an error of this class, whose message matches. */
export async function expectFailure(work, kind, pattern) {
  let error;
  try {
    await (typeof work === "function" ? work() : work);
  } catch (thrown) {
    error = thrown;
  }
  expect(error, `expected a failure matching ${pattern}`).to.be.instanceOf(kind, error?.stack);
  expect(error.message).to.match(pattern);
  return error;
}

/** Waits for a condition. The limit only turns a hang into a failure. */
export async function until(what, probe, limitMs = 240_000) {
  for (const start = Date.now(); Date.now() - start < limitMs; await sleep(25)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}
