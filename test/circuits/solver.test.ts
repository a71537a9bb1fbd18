import { expect } from "chai";
import { loadGadget } from "./support/gadget.js";

describe("the solver that the gadget tests rest on", () => {
  for (const [fault, template, names, inputs] of [
    ["a signal that is assigned but not constrained", "Unconstrained", ["in"], [3]],
    ["a remainder with no bound", "UnboundedRemainder", ["dividend", "divisor"], [7, 2]],
    ["a zero divisor that frees the output", "UnboundedRemainder", ["dividend", "divisor"], [7, 0]],
    ["a quotient that wraps around the field", "UnboundedQuotient", ["dividend", "divisor"], [7, 3]],
    ["a selector that is not boolean", "LooseSelector", ["a", "b"], [1, 4]],
  ]) {
    it(`finds a second output behind ${fault}`, async () => {
      const gadget = await loadGadget("test/circuits/fixtures/broken.circom", template, [], names);
      expect((await gadget.solve(inputs)).outputs).to.have.length.above(1);
    });
  }
});
