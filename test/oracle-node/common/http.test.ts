import { expect } from "chai";
import { retryAfterMs } from "../../../oracle-node/common/http.js";

describe("Retry-After", () => {
  const date = "Sun, 06 Nov 1994 08:49:00 GMT";
  for (const [value, expected] of [
    ["2", 2000],
    ["0", 0],
    ["1.5", 1500],
    ["259200", 259_200_000],
    ["Sun, 06 Nov 1994 08:49:37 GMT", 37_000],
    ["Sunday, 06-Nov-94 08:49:37 GMT", 37_000],
    ["Sun Nov  6 08:49:37 1994", 37_000],
    ["Sun, 06 Nov 1994 08:00:00 GMT", 0],
    ["", undefined],
    ["-1", undefined],
    ["soon", undefined],
    ["Sun, 66 Nov 1994 08:49:37 GMT", undefined],
  ]) {
    it(`reads "${value}" as ${expected}`, () => {
      expect(retryAfterMs(new Headers({ "retry-after": value, date }))).to.equal(expected);
    });
  }

  it("goes by our clock where the server gives none, and is undefined where it is absent", () => {
    const inADay = new Date(Date.now() + 86_400_000).toUTCString();
    expect(retryAfterMs(new Headers({ "retry-after": inADay }))).to.be.within(80_000_000, 86_400_000);
    expect(retryAfterMs(new Headers())).to.equal(undefined);
  });
});
