// How long a block lasts on the wall. It waits for work that is under way, and never for an outcome,
// so a loaded machine slows the chain down, while a node that sleeps through a deadline misses it.
import { availableParallelism, loadavg } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { BLOCK_SECONDS } from "./chain.js";

/** Longer on a loaded machine, where polling would otherwise take all the time that there is. */
export const POLL_MS = Math.round(Math.min(120, Math.max(40, (25 * loadavg()[0]) / availableParallelism())));
/** At the default `pollMs`, a node on a real chain would have 20. */
export const POLLS_PER_BLOCK = 8;

/** Resolves once each party has had a moment with no call or proof under way, or else a block's looks at the chain. */
export async function letWork(parties) {
  // Nobody gets more time than a real block would give.
  const latest = Date.now() + 1000 * BLOCK_SECONDS;
  const enough = new Map(parties.map((party) => [party, (party.looks ?? 0) + POLLS_PER_BLOCK]));
  for (let i = 0; i < POLLS_PER_BLOCK; i++) await sleep(POLL_MS);
  let busy = parties;
  while (busy.length > 0 && Date.now() < latest) {
    // A party is also without a call between two of them, so one look is not enough.
    const before = busy.filter(({ isBusy }) => isBusy);
    await sleep(5);
    busy = busy.filter(
      (party) => (party.isBusy || before.includes(party)) && (party.looks ?? 0) < enough.get(party),
    );
  }
}

/** The prover, with a count of its proofs and whether one is under way. */
export function watched(prover) {
  let running = 0;
  const self = {
    ...{ name: prover.name, concurrency: prover.concurrency, proofs: 0, close: () => prover.close() },
    get isBusy() {
      return running > 0;
    },
    async prove(...order) {
      running++;
      self.proofs++;
      return prover.prove(...order).finally(() => running--);
    },
  };
  return self;
}
