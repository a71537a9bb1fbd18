import { readFileSync } from "node:fs";
import { expect } from "chai";
import { ROOT } from "../support/needs.js";
import { describeReleases, releasedFile } from "../support/release.js";

const SNAPSHOT = "test/end-to-end/stable/surface.txt";

describeReleases("the snapshot", (release) => {
  // The snapshot's own test cannot see a line that was deleted along with its feature.
  it("has lost no line", async () => {
    const released = (await releasedFile(release, SNAPSHOT)).trimEnd().split("\n");
    const today = new Set(readFileSync(`${ROOT}${SNAPSHOT}`, "utf8").split("\n"));
    expect(released).to.include("command zkti");
    expect(
      released.filter((line) => !today.has(line)),
      "gone from surface.txt",
    ).to.deep.equal([]);
  });
});
