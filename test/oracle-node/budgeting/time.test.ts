import { expect } from "chai";
import * as fc from "fast-check";
import { fitsInTime } from "../../../oracle-node/budgeting/load.js";
import { ProofScheduler } from "../../../oracle-node/proving/scheduler.js";
import { SEED } from "../../support/jobs.js";

/** Whether one prover that takes the nearest deadline first, and never breaks off a proof, meets them all. */
function meetsAll(loads) {
  const left = loads.map((load) => ({ ...load, due: load.opensAt + load.provingSeconds }));
  for (let now = 0; left.some(({ proofs }) => proofs > 0); ) {
    const [next] = left
      .filter(({ proofs, opensAt }) => proofs > 0 && opensAt <= now)
      .sort((a, b) => a.due - b.due);
    now += next ? next.seconds : 1;
    if (next && --next.proofs === 0 && now > next.due) return false;
  }
  return true;
}

describe("the time that a node allows itself", () => {
  it("is enough whenever the windows open", async () => {
    const load = fc.record({
      proofs: fc.integer({ min: 1, max: 4 }),
      seconds: fc.integer({ min: 1, max: 9 }),
      provingSeconds: fc.integer({ min: 5, max: 60 }),
      opensAt: fc.nat(12),
    });
    const verdicts = [
      ...(await fc.sample(fc.array(load, { minLength: 2, maxLength: 4 }), { seed: SEED, numRuns: 5000 })),
    ].map((loads) => [
      fitsInTime(
        loads.map((each) => ({ ...each, secondsPerProof: () => each.seconds })),
        1,
      ),
      meetsAll(loads),
    ]);
    expect(verdicts.filter(([fits, meets]) => fits && !meets)).to.deep.equal([]);
    expect(verdicts.filter(([fits]) => fits)).to.have.length.above(500);
    expect(verdicts.filter(([, meets]) => !meets)).to.have.length.above(500);
  });

  it("goes to the nearest deadline first, and follows the longest of the latest proofs", async () => {
    const order = [];
    const scheduler = ProofScheduler.of({
      async prove(_, __, { name, seconds }) {
        order.push(name);
        return { witnessSeconds: 1, provingSeconds: seconds };
      },
    });
    const key = { zkeyPath: "key" };
    const prove = (deadline, name, seconds) => scheduler.by(deadline).prove({}, key, { name, seconds });
    expect(scheduler.seconds({ key })).to.equal(undefined);
    await Promise.all([
      prove(9, "first", 7),
      prove(8, "later", 2),
      prove(Infinity, "trial", 2),
      prove(3, "urgent", 2),
    ]);
    expect([order, scheduler.seconds({ key })]).to.deep.equal([["first", "urgent", "later", "trial"], 8]);
    for (let i = 0; i < 8; i++) await prove(1, "more", 2);
    expect(scheduler.seconds({ key })).to.equal(3);
  });
});
