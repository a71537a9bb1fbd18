import { fileURLToPath } from "node:url";
import { expect } from "chai";
import { serveChain } from "../../oracle-node/local/chain.js";
import { startProcess, TODAY } from "../support/cli.js";
import { choiceShape, numericShape, SHARDED, SMALL } from "../support/jobs.js";
import { describeReleases, entryUrl } from "../support/release.js";
import { tempDir } from "../support/temp.js";

const SCRIPT = fileURLToPath(new URL("print-circuit.js", import.meta.url));

/** Shapes of one size share a delivery circuit, which saves compiling one for each. */
const SHAPES = {
  crh: SMALL,
  mv: choiceShape("mv", 4, 4, 2, 1),
  "crh-paper-weights": choiceShape("crh-paper-weights", 4, 4, 2, 2),
  zencrowd: choiceShape("zencrowd", 4, 4, 2, 2),
  "dawid-skene": choiceShape("dawid-skene", 4, 4, 2, 2),
  "crh on numbers": numericShape("crh", 2, 4, 32, 3),
  "mv on numbers": numericShape("mv", 2, 4, 32, 1),
  "crh in shards": SHARDED,
};

describeReleases("the circuits", (release) => {
  let chain;
  before(async () => {
    chain = await serveChain(0);
  });
  after(() => chain?.close());

  async function circuitOf(version, shape) {
    const args = [entryUrl(version, "."), entryUrl(version, "./testing"), chain.url, JSON.stringify(shape)];
    const run = await startProcess(process.execPath, [SCRIPT, ...args], { env: version.env }).ended();
    expect(run.code, run.stderr).to.equal(0);
    const circuit = JSON.parse(run.stdout);
    for (const hash of Object.values(circuit)) expect(hash).to.match(/^(0x)?[0-9a-f]{64}$/);
    return circuit;
  }

  async function expectSame(today, shape) {
    const [now, released] = await Promise.all([circuitOf(today, shape), circuitOf(release, shape)]);
    expect(now, "today's R1CS hashes and circuit id").to.deep.equal(released);
  }

  for (const [name, shape] of Object.entries(SHAPES))
    it(`keep their constraints and their id: ${name}`, () => expectSame(TODAY, shape));

  // A cached key is found by its circuit's hash, so it would hide a change in how keys are made.
  it("keep their id when today's code starts from an empty cache", () =>
    expectSame({ ...TODAY, env: { ZKTI_CACHE_DIR: tempDir() } }, SHAPES.mv));
});
