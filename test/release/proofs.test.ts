import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { shapeFlags } from "../end-to-end/cluster.js";
import { expectExit, TODAY, zktiJson } from "../support/cli.js";
import { choiceShape, toCsv } from "../support/jobs.js";
import { withNative } from "../support/needs.js";
import { writePowersOfTau } from "../support/powers-of-tau.js";
import { describeReleases, withNativeHelper } from "../support/release.js";
import { tempDir, tempFile } from "../support/temp.js";

// These have the shapes SMALL and SHARDED, whose keys other tests make too.
const PETS = ["cat dog cat dog", "cat dog dog dog", "cat dog cat dog", "dog cat dog cat"];
const CHOICES = [tempFile(toCsv(PETS.map((answers) => answers.split(" ")))), "--iterations", 2];
const NUMBERS = [
  tempFile(toCsv([0, 1, 2].map((j) => [0, 1, 2].map((task) => `${task + j}e20`)))),
  ...["--tolerance", "50%", "--iterations", 2, "--shard-tasks", 1],
];

/** A version proves a job. Today's code must accept the bundle, read the same from it, and reject a changed one. */
async function expectToVerify(version, job, keyFile) {
  const out = tempDir();
  const proved = await zktiJson(["prove", ...job, "--out", out], { version });
  const bundle = join(out, "bundle.json");
  const key = ["--key", keyFile ?? join(out, "verification-key.json")];
  const opening = (name) => ["--opening", globSync(join(out, "openings", name))[0]];
  const verify = (...flags) => zktiJson(["verify", bundle, ...flags]);

  // With no key named, the verifier derives its own, and so needs the same circuit.
  const owner = await verify(...(keyFile ? key : []), ...opening("owner.json"));
  expect(owner.truths.map(({ task, label }) => [task, label])).to.deep.equal(
    proved.truths.map(({ task, label }) => [task, label]),
  );
  const { counted, workers, key: used } = await verify(...key, ...opening("worker-1-*"));
  const scores = (rows) =>
    rows.map(({ worker, answered, quality, share }) => [worker, answered, quality, share]);
  expect(scores([counted, ...workers])).to.deep.equal(scores([proved.workers[0], ...proved.workers]));

  const changed = JSON.parse(readFileSync(bundle, "utf8"));
  changed.workers[0].agreement ^= 1;
  await expectExit(1, /rejected/, ["verify", tempFile(JSON.stringify(changed)), ...key]);
  return { proof: proved.proof, key: used };
}

describeReleases("the proofs", (release) => {
  it("verify today, with their openings: a whole one", async () => {
    expect((await expectToVerify(release, CHOICES)).proof).to.include({ backend: "groth16", shards: 1 });
  });

  it("verify today, with their openings: a sharded one", async () => {
    expect((await expectToVerify(release, NUMBERS)).proof).to.include({ shards: 2 });
  });

  withNative("with Spartan", () => {
    it("verify today, with their openings", async function () {
      // This may have to build the release's Rust helper.
      this.timeout(0);
      const job = [...CHOICES, "--backend", "spartan"];
      const { proof } = await expectToVerify(await withNativeHelper(release), job);
      expect(proof).to.include({ backend: "spartan" });
    });
  });

  describe("under its ceremony", () => {
    const [folder, ptau] = [tempDir(), join(tempDir(), "powers.ptau")];
    const keys = (version, command, ...flags) => zktiJson(["keys", command, folder, ...flags], { version });
    const job = [tempFile(toCsv([[1, 0]])), "--algorithm", "mv", "--keys", folder];
    let steps;
    let circuitId;
    let keyFile;
    before(async () => {
      await writePowersOfTau(ptau, 13);
      await keys(release, "start", "--ptau", ptau, ...shapeFlags(choiceShape("mv", 4, 1, 2, 1)));
      steps = [
        await keys(release, "contribute", "--name", "first"),
        await keys(release, "beacon", "--value", "ab".repeat(32)),
      ];
      ({ circuitId } = await keys(release, "export"));
      // Today's export writes over the release's.
      keyFile = tempFile(readFileSync(join(folder, "inference-verification-key.json")));
    });

    it("have keys whose every step verifies today, and which give the same circuit id", async () => {
      expect(await keys(TODAY, "verify", "--ptau", ptau)).to.containSubset({ valid: true, steps });
      expect((await keys(TODAY, "export")).circuitId).to.equal(circuitId);
    });

    it("verify today", async () => {
      const { key } = await expectToVerify(release, job, keyFile);
      expect([key.confirmsShape, key.weakness]).to.deep.equal([true, undefined]);
    });

    it("can be made today, and verify under the key that the release exported", async () => {
      expect((await expectToVerify(TODAY, job, keyFile)).proof).to.include({ developmentKey: false });
    });
  });
});
