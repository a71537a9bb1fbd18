import fs, { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { buildBn128 } from "ffjavascript";
import { powersOfTau } from "snarkjs";
import { InputError, JobError } from "../../../oracle-node/common/errors.js";
import { cached } from "../../../oracle-node/compiling/cache.js";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import { checkCircuitSize, planCircuit } from "../../../oracle-node/compiling/size.js";
import { checkKeyFitsChain } from "../../../oracle-node/deployment/key-policy.js";
import { developmentKey } from "../../../oracle-node/keys/development-key.js";
import { keyWeakness, readProvingKey } from "../../../oracle-node/keys/keys.js";
import { applyBeacon, contribute, startKey, verifyKey } from "../../../oracle-node/keys/phase2.js";
import { withThreads } from "../../../oracle-node/keys/threads.js";
import { verifyProof } from "../../../oracle-node/proving/groth16.js";
import { proveAssignment } from "../../../oracle-node/proving/prove.js";
import { proveShards } from "../../../oracle-node/proving/shards.js";
import { startProcess } from "../../support/cli.js";
import { expectFailure, until } from "../../support/expect.js";
import { choiceShape, numericShape } from "../../support/jobs.js";
import { ROOT } from "../../support/needs.js";
import { tempDir, tempFile } from "../../support/temp.js";

const tiny = (bits = 3) =>
  compileCircuit({ file: "circuits/gadgets/bits.circom", template: "AtLeast", parameters: [bits] });
const FIVE_OVER_TWO = { input: { a: 5, b: 2 }, publicSignals: [1n] };

describe("the cache", () => {
  const usual = process.env.ZKTI_CACHE_DIR;
  beforeEach(() => {
    process.env.ZKTI_CACHE_DIR = tempDir();
  });
  afterEach(() => {
    process.env.ZKTI_CACHE_DIR = usual ?? "";
  });

  it("builds an entry once for callers at the same time, and keeps nothing of a failed build", async () => {
    await expectFailure(
      cached("kind", "key", () => Promise.reject(new JobError("No."))),
      JobError,
      /No/,
    );
    expect(readdirSync(join(process.env.ZKTI_CACHE_DIR, "kind"))).to.deep.equal([]);
    let builds = 0;
    const build = async (folder) => writeFileSync(join(folder, "count"), String(++builds));
    const folders = [
      ...(await Promise.all([cached("kind", "key", build), cached("kind", "key", build)])),
      await cached("kind", "key", build),
    ];
    expect([builds, new Set(folders).size]).to.deep.equal([1, 1]);
  });

  it("keeps the entry of another process that finishes first", async () => {
    const folder = await cached("kind", "key", async (draft) => {
      tempFile("ours", "file", draft);
      tempFile("theirs", "kind/key/file", process.env.ZKTI_CACHE_DIR);
    });
    expect(readFileSync(join(folder, "file"), "utf8")).to.equal("theirs");
  });

  it("gives the same development key when it is made again, and another for another shape", async () => {
    const first = await developmentKey(await tiny());
    const bytes = readFileSync(first.zkeyPath);
    rmSync(process.env.ZKTI_CACHE_DIR, { recursive: true });
    expect(readFileSync((await developmentKey(await tiny())).zkeyPath).equals(bytes)).to.equal(true);
    expect((await developmentKey(await tiny(4))).verificationKey).not.to.deep.equal(first.verificationKey);
  });
});

describe("snarkjs's threads", () => {
  const url = pathToFileURL(`${ROOT}dist/keys/threads.js`);
  /** It resolves only once the program has ended by itself. A pool that was stopped never answers. */
  async function outputOf(lines) {
    const program = `import { setTimeout as sleep } from "node:timers/promises";
      import { withThreads } from "${url}";
      const useLater = async (curve) => {
        await sleep(600);
        const answer = curve.G1.batchLEMtoU(curve.G1.toAffine(curve.G1.g)).then(() => "works");
        console.log(await Promise.race([answer, sleep(60_000, "hangs", { ref: false })]));
      };
      ${lines}`;
    return (await startProcess(process.execPath, [tempFile(program, "program.mjs")]).ended()).stdout;
  }

  it("are our pool from the first call, so a program can end", async () => {
    expect(await outputOf("await withThreads(() => useLater(globalThis.curve_bn128));")).to.equal("works\n");
  });

  it("are not stopped under another copy of the package", async () => {
    const lines = `const other = await import("${url}?copy");
      await withThreads(async () => {
        const curve = globalThis.curve_bn128;
        await other.withThreads(async () => {});
        await useLater(curve);
      });`;
    expect(await outputOf(lines)).to.equal("works\n");
  });

  it("are not stopped under a program that goes on to use snarkjs itself", async () => {
    const lines = `const snarkjs = await withThreads(async (loaded) => loaded);
      await useLater(await snarkjs.curves.getCurveFromName("bn128"));
      await globalThis.curve_bn128.terminate();`;
    expect(await outputOf(lines)).to.equal("works\n");
  });
});

describe("development keys", () => {
  it("prove what is true, and are labelled and refused off a local chain", async () => {
    const circuit = await tiny();
    const keyed = { circuit, key: await developmentKey(circuit) };
    const { proof } = await proveAssignment(keyed, FIVE_OVER_TWO);
    for (const signals of [[0n], [], [1n, 0n]])
      expect(await verifyProof(keyed.key.verificationKey, signals, proof)).to.equal(false);
    checkKeyFitsChain(keyed, 31337);
    await expectFailure(() => checkKeyFitsChain(keyed, 1), InputError, /development key.*zkti keys/);
    await expectFailure(
      proveAssignment(keyed, { ...FIVE_OVER_TWO, publicSignals: [0n] }),
      JobError,
      /does not verify/,
    );
  });
});

describe("a phase-2 ceremony on a tiny circuit, from snarkjs's own powers of tau", () => {
  const folder = tempDir();
  const path = (name) => join(folder, name);
  let circuit;
  before(async () => {
    circuit = await tiny();
    await withThreads(async () => {
      await powersOfTau.newAccumulator(await buildBn128(false), 4, path("0.ptau"));
      await powersOfTau.contribute(path("0.ptau"), path("1.ptau"), "first", "entropy");
      for (const [from, to] of [
        ["0.ptau", "empty.ptau"],
        ["1.ptau", "final.ptau"],
      ])
        await powersOfTau.preparePhase2(path(from), path(to));
    });
    await startKey(circuit.r1csPath, path("final.ptau"), path("0.zkey"));
  });
  const weaknessOf = async (name) => keyWeakness((await readProvingKey(path(name))).verificationKey);

  it("starts with γ = δ, which is refused off a local chain", async () => {
    const key = await readProvingKey(path("0.zkey"));
    await expectFailure(() => checkKeyFitsChain({ key }, 1), InputError, /γ = δ/);
  });

  it("ends in a key that lists its steps, proves, and has no weakness", async () => {
    const [name, beacon] = ["Beacon generator: é 0:", `00${"ab".repeat(31)}`];
    const steps = [
      { name, hash: await contribute(path("0.zkey"), path("1.zkey"), name), beacon: undefined },
      { name: "beacon", hash: await applyBeacon(path("1.zkey"), path("2.zkey"), beacon), beacon },
    ];
    expect(await verifyKey(circuit.r1csPath, path("final.ptau"), path("2.zkey"))).to.deep.equal(steps);
    expect(await weaknessOf("2.zkey")).to.equal(undefined);
    await proveAssignment({ circuit, key: await readProvingKey(path("2.zkey")) }, FIVE_OVER_TWO);
    await expectFailure(
      verifyKey((await tiny(4)).r1csPath, path("final.ptau"), path("2.zkey")),
      JobError,
      /does not verify/,
    );
  });

  it("leaves no file open, whether a step succeeds or fails", async () => {
    const { open } = fs.promises;
    const handles = [];
    fs.promises.open = async (...args) => handles[handles.push(await open(...args)) - 1];
    try {
      await verifyKey(circuit.r1csPath, path("final.ptau"), path("0.zkey"));
      await expectFailure(
        startKey(circuit.r1csPath, path("0.ptau"), path("never.zkey")),
        InputError,
        /prepared/,
      );
      await expectFailure(readProvingKey(path("0.ptau")), InputError, /not a Groth16 key/);
    } finally {
      fs.promises.open = open;
    }
    expect(handles).to.have.length.above(5);
    await until("every file to be closed", () => handles.every(({ fd }) => fd === -1));
  });

  it("notices powers that nobody contributed to", async () => {
    await startKey(circuit.r1csPath, path("empty.ptau"), path("weak-0.zkey"));
    await contribute(path("weak-0.zkey"), path("weak-1.zkey"), "someone");
    expect(await weaknessOf("weak-1.zkey")).to.match(/powers of tau/);
  });

  it("says what is wrong with powers that are unprepared, too small or no such file", async () => {
    await expectFailure(startKey(circuit.r1csPath, path("1.ptau"), path("x")), InputError, /not prepared/);
    await expectFailure(
      startKey((await tiny(40)).r1csPath, path("final.ptau"), path("x")),
      InputError,
      /too big/,
    );
    await expectFailure(
      startKey(circuit.r1csPath, tempFile("hello, world"), path("x")),
      InputError,
      /powers-of-tau file/,
    );
    expect(existsSync(path("final.ptau"))).to.equal(true);
  });
});

describe("planning", () => {
  it("keeps a job whole if it fits, and else shards it the same way for any number of tasks", () => {
    expect(planCircuit(choiceShape("dawid-skene", 108, 39, 2, 5))).to.include({ tasks: 108, sharded: false });
    expect(planCircuit(choiceShape("crh", 1000, 30, 2, 5)))
      .to.deep.equal(planCircuit(choiceShape("crh", 60_000, 30, 2, 5)))
      .and.to.include({ sharded: true });
    expect(planCircuit(choiceShape("crh", 5000, 256, 2, 5))).to.include({ sharded: true });
    expect(planCircuit(numericShape("crh", 99, 256, 96, 2))).to.include({ sharded: true });
  });

  it("rounds a chosen shard up to whole words, and makes none if one would hold the job", () => {
    expect(planCircuit(choiceShape("mv", 300, 3, 2, 1), 127)).to.include({ tasks: 252, sharded: true });
    expect(planCircuit(choiceShape("mv", 100, 3, 2, 1), 10)).to.include({ tasks: 100, sharded: false });
  });

  it("takes the smallest shard where only that fits the limit", () => {
    expect(planCircuit(choiceShape("kappa", 5000, 213, 2, 5))).to.include({ tasks: 126, sharded: true });
  });

  it("refuses at once what could not be compiled", async () => {
    await expectFailure(
      () => checkCircuitSize(choiceShape("dawid-skene", 10, 200, 16, 5)),
      InputError,
      /limit is 1,000,000.*zencrowd/,
    );
    await expectFailure(() => planCircuit(choiceShape("mv", 10, 257, 2, 1)), InputError, /workers.*1 to 256/);
  });

  it("resumes from the parts that are in the store", async () => {
    const parts = [1n, 2n, 3n].map((alpha) => ({ publicSignals: [0n, 0n, alpha] }));
    const kept = new Map([[2n, "old"]]);
    const seen = [];
    const prove = async ({ publicSignals }) => ({
      proof: `new ${publicSignals[2]}`,
      witnessSeconds: 1,
      provingSeconds: 2,
    });
    const store = { get: (alpha) => kept.get(alpha), put: (alpha, proof) => void kept.set(alpha, proof) };
    const proven = await proveShards(parts, prove, {
      store,
      concurrency: 2,
      onProgress: ({ done, total }) => seen.push(`${done}/${total}`),
    });
    expect([proven, seen, kept.size]).to.deep.equal([
      { proof: ["new 1", "old", "new 3"], witnessSeconds: 2, provingSeconds: 4 },
      ["2/3", "3/3"],
      3,
    ]);
  });
});
