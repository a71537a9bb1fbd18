import { randomUUID } from "node:crypto";
import { expect } from "chai";
import { acceptIntent, commitIntent } from "../../../oracle-node/oracle/account.js";
import { FILLER } from "../../../oracle-node/sending/filler.js";
import { describeIntent, inPlainWords } from "../../../oracle-node/services/intents.js";
import { deliveryIntent } from "../../../oracle-node/worker/delivery.js";

const [ID, ADDRESS] = [`0x${"ab".repeat(32)}`, `0x${"Cd".repeat(20)}`];

describe("a transaction's intent", () => {
  it("is told in plain words", () => {
    expect(
      [
        acceptIntent(ID),
        commitIntent(ID),
        deliveryIntent(ID, ADDRESS),
        FILLER,
        `approve ${ADDRESS} all ${randomUUID()}`,
        `withdraw ${[ID, ID]} ${ADDRESS}`,
      ].map(describeIntent),
    ).to.deep.equal([
      `accepting request ${ID}`,
      `committing to request ${ID}`,
      `delivering answers to request ${ID}`,
      "freeing a nonce",
      `letting the contract take token ${ADDRESS}`,
      "withdrawing",
    ]);
  });

  it("is replaced within an error, whose other words stay", () => {
    expect(inPlainWords(`A transaction (request ${randomUUID()}) failed (ECONNRESET).`)).to.equal(
      "A transaction (making the request) failed (ECONNRESET).",
    );
  });
});
