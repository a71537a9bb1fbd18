// A short run of test/simulation. `npm run simulate` makes a long one.
import { expect } from "chai";
import { CHECKS, failuresIn } from "../simulation/checks.js";
import { reportOf } from "../simulation/report.js";
import { scheduleOf } from "../simulation/schedule.js";
import { simulate } from "../simulation/simulate.js";
import { withAnvil } from "../support/needs.js";

withAnvil("A network under faults and attacks", () => {
  let record;
  before(async () => {
    record = await simulate({ seed: 1, requests: 28 });
    console.log(reportOf(record));
  });

  const { "each kind of fault fired": unfired, ...promises } = CHECKS;
  for (const [name, check] of Object.entries(promises)) it(name, () => expect(check(record)).to.eql([]));

  // A fault fires only if its node makes the call in time, which a run this short leaves to chance. A long one must fire all.
  it("fires all but at most two kinds of fault", () => expect(unfired(record)).to.have.length.below(3));

  it("finds the losses of the hostile parties, if it takes them for honest", () => {
    expect(failuresIn({ ...record, honest: record.hostile })).to.include.keys(
      "no stake is lost",
      "no bond is lost",
      "no transaction pays over 3 times the market",
      "all above 0.005 ether is withdrawn",
    );
  });

  it("finds a repeated payment, a stuck nonce, a silent refusal and a fault that never fired", () => {
    const withdrawal = record.transactions.find(({ paid }) => paid.length > 0);
    const altered = {
      ...record,
      transactions: [...record.transactions, withdrawal],
      waiting: { [withdrawal.from]: [7] },
      requests: record.requests.map((request) => ({ ...request, phase: "cancelled", refusal: undefined })),
      injected: { "late receipts": { planned: 1, fired: 0 } },
    };
    expect(failuresIn(altered)).to.include.keys(
      "nothing is paid twice",
      "no intent is mined twice",
      "no nonce is stuck",
      "each honest request settles or is refused with a reason",
      "90% of honest requests settle",
      "each kind of fault fired",
    );
  });

  it("draws its schedule from the seed alone", () => {
    expect(scheduleOf(1, 200)).to.eql(scheduleOf(1, 200)).and.not.to.eql(scheduleOf(2, 200));
    expect(scheduleOf(1, 200).events.filter(({ type }) => type === "request")).to.have.length(200);
  });
});
