import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { expectExit, startProcess, TODAY, zkti, zktiJson } from "../support/cli.js";
import { toCsv } from "../support/jobs.js";
import { withNative } from "../support/needs.js";
import { tempDir, tempFile } from "../support/temp.js";

// The same shape as SMALL, whose key other tests have made.
const ANSWERS = toCsv([
  ["cat", "dog", "cat", null],
  ["cat", "dog", "dog", "dog"],
  ["cat", "dog", "cat", "dog"],
  ["dog", "cat", "dog", "cat"],
]);
const SMALL_JOB = [tempFile(ANSWERS), "--iterations", 2];
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

describe("zkti infer", () => {
  it("reads standard input, prints results to stdout alone, and writes CSV", async () => {
    const folder = tempDir();
    const { code, stdout, stderr } = await zkti(["infer", "-", "--algorithm", "mv", "--csv", folder], {
      input: ANSWERS.replaceAll("t2", "=\u001b[31m"),
    });
    expect(code).to.equal(0);
    expect(stderr)
      .to.match(/^Read standard input as CSV\.\n {2}Columns: .*\n {2}Found 4 tasks.*\n$/)
      .and.not.to.include("\u001b");
    expect(stdout)
      .to.match(/^t0 +cat +4 +75\.0%$/m)
      .and.to.match(/cat \(tied\)/)
      .and.to.match(/w0 +3 +█{20} 100\.0%/)
      .and.not.to.include("\u001b");
    expect(readFileSync(join(folder, "truths.csv"), "utf8")).to.include(
      "t1,dog,false,4,0.75\r\n'=\u001b[31m,cat,true,4,0.5\r\n",
    );
  });

  it("loads nothing that only a chain, a proof or a service needs, and the library no prover or server", async () => {
    const hook = `import { registerHooks } from "node:module";
      registerHooks({ load: (url, context, next) => (console.error(url), next(url, context)) });`;
    const env = { NODE_OPTIONS: `--import ${tempFile(hook, "hook.mjs")}` };
    expect((await zkti(["infer", ...SMALL_JOB], { env })).stderr)
      .to.include("node_modules/csv-parse/")
      .and.not.to.match(/node_modules\/(ethers|pino|zod|snarkjs|hardhat|fastify)\//);
    for (const entry of ["index.js", "services/run.js"]) {
      const { stderr } = await startProcess(process.execPath, [join(TODAY.root, "dist", entry)], {
        env,
      }).ended();
      expect(stderr)
        .to.include("node_modules/ethers/")
        .and.not.to.match(/node_modules\/(snarkjs|hardhat|fastify|bullmq|solc)\//);
    }
  });

  it("lines up wide characters", async () => {
    const { stdout } = await zkti(["infer", "-"], { input: "task,worker,label\n猫の写真,a,x\nt,a,y\n" });
    expect(stdout)
      .to.match(/^猫の写真 {2}x/m)
      .and.to.match(/^t {9}y/m);
  });

  for (const [what, args, pattern] of [
    ["a bad file", [tempFile("task,worker,label\nt,w\n", "bad.csv")], /bad\.csv: line 2: it has 2 cells/],
    ["a missing file", ["nowhere.csv"], /Cannot read nowhere\.csv: there is no such file/],
    ["an unknown algorithm", [...SMALL_JOB, "--algorithm", "best"], /Allowed choices are mv, crh/],
    ["a bad tolerance", [...SMALL_JOB, "--tolerance", "200%"], /up to 100%/],
    [
      "flags that clash",
      [...SMALL_JOB, "--algorithm", "mv", "--paper-weights"],
      /--paper-weights is for --algorithm crh/,
    ],
    ["no file", [], /missing required argument/],
  ]) {
    it(`exits with 2 and no stack trace on ${what}`, () => expectExit(2, pattern, ["infer", ...args]));
  }
});

describe("zkti prove and verify", () => {
  const out = tempDir();
  const bundle = join(out, "bundle.json");
  const key = join(out, "verification-key.json");
  let proved;
  before(async () => {
    proved = await zktiJson(["prove", ...SMALL_JOB, "--out", out, "--prover", "snarkjs"]);
  });

  it("shows a worker the answers that were counted, and everyone priors that differ", async () => {
    const folder = tempDir();
    await zktiJson([
      "prove",
      ...SMALL_JOB,
      "--out",
      folder,
      "--priors",
      tempFile("w3,0.99\n"),
      "--min-answers",
      2,
    ]);
    const { stdout } = await zkti([
      "verify",
      join(folder, "bundle.json"),
      "--opening",
      join(folder, "openings", "worker-1-w0.json"),
    ]);
    expect(stdout)
      .to.match(/Your answer\nt0 +cat\nt1 +dog\nt2 +cat\n\n/)
      .and.to.match(/priors differ, from 0.8 to 0.99 for "w3"/)
      .and.to.match(/fewer than 2 answers/);
    expect((await zkti(["verify", bundle])).stdout).not.to.match(/priors differ|fewer than/);
  });

  const changed = (path, change) => {
    const content = readJson(path);
    change(content);
    return tempFile(JSON.stringify(content));
  };

  it("gives infer's result, and a public bundle with no answer, truth or task in it", async () => {
    const { proof, ...result } = proved;
    expect(result).to.deep.equal(await zktiJson(["infer", ...SMALL_JOB]));
    expect(proof).to.include({ backend: "groth16", prover: "snarkjs", shards: 1, developmentKey: true });
    expect(readFileSync(bundle, "utf8")).not.to.match(/cat|dog|"t0"|salt/);
    expect(BigInt(readJson(bundle).truthWords[0]) > 2n ** 128n).to.equal(true);
    for (const name of readdirSync(join(out, "openings")))
      expect(statSync(join(out, "openings", name)).mode & 0o077).to.equal(0);
  });

  it("says whose key it used, and never uses one that the bundle carries", async () => {
    expect((await zkti(["verify", bundle])).stdout).to.match(
      /proof is valid[\s\S]*development key, derived on this machine[\s\S]*anyone can forge/,
    );
    expect((await zktiJson(["verify", bundle, "--key", key])).key.source).to.include(key);
    const otherKey = changed(key, (content) => content.IC.reverse());
    await expectExit(1, /rejected under the key in/, [
      "verify",
      changed(bundle, (content) => Object.assign(content, { verificationKey: readJson(key) })),
      "--key",
      otherKey,
    ]);
    await expectExit(1, /the key is for crh.*claims mv/, [
      "verify",
      changed(bundle, ({ shape }) => Object.assign(shape, { algorithm: "mv" })),
      "--key",
      key,
    ]);
  });

  it("lets the owner read the truths, and a worker check its answers and its share", async () => {
    const [owner, worker] = ["owner.json", "worker-2-w1.json"].map((name) => join(out, "openings", name));
    expect((await zktiJson(["verify", bundle, "--opening", owner])).truths).to.deep.equal(
      proved.truths.map(({ task, label }) => ({ task, label })),
    );
    const verdict = await zktiJson(["verify", bundle, "--opening", worker]);
    expect([verdict.counted, verdict.truths]).to.deep.equal([
      { ...proved.workers[1], answers: 4 },
      undefined,
    ]);
    await expectExit(1, /does not count these answers/, [
      "verify",
      bundle,
      "--opening",
      changed(worker, ({ answers }) => answers.reverse()),
    ]);
    await expectExit(1, /another job/, [
      "verify",
      bundle,
      "--opening",
      changed(owner, ({ job }) => job.labels.reverse()),
    ]);
  });

  for (const [what, change, code = 1, pattern = /proof is rejected/] of [
    ["a changed score", ({ workers }) => workers[3].agreement++],
    ["a renamed worker", ({ workers }) => Object.assign(workers[0], { worker: "impostor" })],
    ["a dropped worker", ({ workers }) => workers.pop()],
    ["changed truths", ({ truthWords }) => truthWords.fill("5")],
    ["a point off the curve", ({ proofs }) => proofs[0].fill("3")],
    [
      "a score that spills into the next worker's",
      ({ workers }) => Object.assign(workers[0], { agreement: 2 ** 32 }),
      2,
      /workers\.0\.agreement/,
    ],
    [
      "a shape too large to derive a key for",
      ({ shape }) => Object.assign(shape, { workers: 256, iterations: 100 }),
      2,
      /the limit is/,
    ],
    ["a later version", (content) => Object.assign(content, { version: 2 }), 2, /later zkti-oracle/],
  ]) {
    it(`rejects a bundle with ${what}`, () => expectExit(code, pattern, ["verify", changed(bundle, change)]));
  }

  it("does not write over openings unless it is forced to", () =>
    expectExit(2, /would be lost.*--force/, ["prove", ...SMALL_JOB, "--out", out]));

  it("rejects a sharded bundle with a shard that is missing, repeated, reordered or foreign", async () => {
    const file = tempFile(toCsv([0, 1, 2].map((j) => [0, 1, 2, 3, 4].map((task) => `${task + j}e20`))));
    const job = [file, "--tolerance", "50%", "--iterations", 2];
    const [ours, theirs] = [tempDir(), tempDir()];
    const { proof, ...result } = await zktiJson(["prove", ...job, "--shard-tasks", 1, "--out", ours]);
    await zktiJson(["prove", ...job, "--shard-tasks", 1, "--out", theirs, "--priors", tempFile("w0,0.3")]);
    expect([proof.shards, result]).to.deep.equal([3, await zktiJson(["infer", ...job])]);
    const path = join(ours, "bundle.json");
    expect(
      (await zktiJson(["verify", path, "--opening", join(ours, "openings", "owner.json")])).truths,
    ).to.have.length(5);

    const foreign = readJson(theirs, "bundle.json");
    for (const arrange of [
      (list) => list.toSpliced(1, 1),
      ([a, , c]) => [a, a, c],
      ([a, b, c]) => [b, a, c],
      (list, name) => list.with(1, foreign[name][1]),
    ]) {
      const tampered = changed(path, (content) =>
        Object.assign(content, {
          proofs: arrange(content.proofs, "proofs"),
          links: arrange(content.links, "links"),
        }),
      );
      await expectExit(1, /is rejected/, ["verify", tampered]);
    }
  });

  it("gives the command that builds the native back ends where they are missing", async () => {
    const env = { ZKTI_NATIVE: join(out, "not-built") };
    for (const flags of [
      ["--backend", "spartan"],
      ["--prover", "native"],
    ]) {
      await expectExit(2, /zkti build-native/, ["prove", ...SMALL_JOB, "--out", tempDir(), ...flags], {
        env,
      });
    }
  });

  withNative("with Spartan", () => {
    it("needs no key from anyone, and rejects changed outputs and a cut-off proof", async () => {
      const folder = tempDir();
      const path = join(folder, "bundle.json");
      expect(
        (await zktiJson(["prove", ...SMALL_JOB, "--out", folder, "--backend", "spartan"])).proof,
      ).to.include({ backend: "spartan", developmentKey: false });
      expect((await zktiJson(["verify", path])).key).to.satisfy(
        ({ source, weakness }) => /no trusted setup/.test(source) && !weakness,
      );
      await expectExit(1, /for other outputs/, [
        "verify",
        changed(path, ({ workers }) => workers[0].agreement--),
      ]);
      await expectExit(1, /cut short/, [
        "verify",
        changed(path, ({ proofs }) => proofs.fill(proofs[0].slice(0, 4000))),
      ]);
      await expectExit(1, /the key is for groth16/, ["verify", path, "--key", key]);
    });
  });
});
