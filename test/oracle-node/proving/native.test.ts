import { readFileSync } from "node:fs";
import { expect } from "chai";
import { JobError } from "../../../oracle-node/common/errors.js";
import { scalarBytes } from "../../../oracle-node/compiling/binary.js";
import { circuitSpec } from "../../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import { developmentKey } from "../../../oracle-node/keys/development-key.js";
import { withDevelopmentKey } from "../../../oracle-node/keys/keyring.js";
import { TRAPDOOR } from "../../../oracle-node/keys/trapdoor.js";
import { NativeProcess } from "../../../oracle-node/native/process.js";
import { chooseProver } from "../../../oracle-node/proving/choose.js";
import { verifyProof } from "../../../oracle-node/proving/groth16.js";
import { proveAssignment } from "../../../oracle-node/proving/prove.js";
import { Spartan } from "../../../oracle-node/proving/spartan.js";
import { expectFailure } from "../../support/expect.js";
import { ALGORITHM_SHAPES, aggregateJob, rulesFor, SMALL } from "../../support/jobs.js";
import { withNative } from "../../support/needs.js";
import { tempDir, tempFile } from "../../support/temp.js";

const JOB = { rules: rulesFor(2), workers: [{ answers: [1, 0] }, { answers: [1, null] }] };

withNative("the native back ends", () => {
  it("make Groth16 proofs that snarkjs accepts, a new one each time, and outlive a bad key", async () => {
    const [keyed, prover, shard] = [
      await withDevelopmentKey("inference", SMALL),
      chooseProver(),
      aggregateJob(SMALL, JOB),
    ];
    expect(prover.name).to.equal("native");
    await expectFailure(
      prover.prove(keyed.circuit, { zkeyPath: tempFile("not a key") }, shard.input),
      JobError,
      /native prover failed/,
    );
    const [first, second] = await Promise.all([
      proveAssignment(keyed, shard, prover),
      proveAssignment(keyed, shard, prover),
    ]);
    expect(await verifyProof(keyed.key.verificationKey, shard.publicSignals, first.proof)).to.equal(true);
    expect(first.proof).not.to.deep.equal(second.proof);
    prover.close();
  });

  for (const without of ["ifma", "ifma,adx"])
    it(`prove as well without ${without}`, async () => {
      process.env.ZKTI_NATIVE_WITHOUT = without;
      const [keyed, prover, shard] = [
        await withDevelopmentKey("inference", SMALL),
        chooseProver(),
        aggregateJob(SMALL, JOB),
      ];
      const { proof } = await prover
        .prove(keyed.circuit, keyed.key, shard.input)
        .finally(() => delete process.env.ZKTI_NATIVE_WITHOUT);
      expect(await verifyProof(keyed.key.verificationKey, shard.publicSignals, proof)).to.equal(true);
      prover.close();
    });

  it("refuse a key that is cut short, damaged in its counts or for another circuit, and go on", async () => {
    const [{ circuit, key }, prover, { input }] = [
      await withDevelopmentKey("inference", SMALL),
      chooseProver(),
      aggregateJob(SMALL, JOB),
    ];
    const bytes = readFileSync(key.zkeyPath);
    const huge = (offset) => Buffer.from(bytes).fill(255, offset, offset + 4);
    // The sections' count, a section's length, and the counts of wires and of rows.
    const damaged = [bytes.subarray(0, -100), huge(8), huge(20), huge(112), huge(120)].map((each) =>
      tempFile(each),
    );
    for (const zkeyPath of [...damaged, (await withDevelopmentKey("delivery", SMALL)).key.zkeyPath])
      await expectFailure(
        prover.prove(circuit, { zkeyPath }, input),
        JobError,
        /failed: the (file is|witness has)/,
      );
    expect((await prover.prove(circuit, key, input)).proof).to.have.length(8);
    prover.close();
  });

  it("write the development key that JavaScript's threads write, byte for byte", async () => {
    const circuit = await compileCircuit(circuitSpec("inference", SMALL));
    const [native, path] = [new NativeProcess(), tempFile("")];
    const reply = await native.call(
      "development-key",
      circuit.r1csPath,
      Buffer.concat(Object.values(TRAPDOOR).map(scalarBytes)),
      path,
    );
    native.close();
    expect(reply.error).to.equal(null);

    const { ZKTI_CACHE_DIR = "", ZKTI_NATIVE = "" } = process.env;
    Object.assign(process.env, { ZKTI_CACHE_DIR: tempDir(), ZKTI_NATIVE: "not built" });
    const { zkeyPath } = await developmentKey(circuit).finally(() =>
      Object.assign(process.env, { ZKTI_CACHE_DIR, ZKTI_NATIVE }),
    );
    expect(readFileSync(path).equals(readFileSync(zkeyPath))).to.equal(true);
  });

  describe("Spartan", () => {
    let spartan;
    before(() => {
      spartan = new Spartan();
    });
    after(() => spartan.close());
    const circuitOf = (shape) => compileCircuit(circuitSpec("inference", shape));

    for (const shape of ALGORITHM_SHAPES) {
      it(`proves and verifies ${shape.algorithm} with ${shape.classes} classes`, async () => {
        const [circuit, shard] = [await circuitOf(shape), aggregateJob(shape, JOB)];
        expect(
          await spartan.faultIn(
            circuit,
            shard.publicSignals,
            (await spartan.prove(circuit, shard.input)).proof,
          ),
        ).to.equal(undefined);
      });
    }

    it("makes a new proof each time, and rejects other outputs, a cut-off or changed proof and another circuit's", async () => {
      const [circuit, shard] = [await circuitOf(SMALL), aggregateJob(SMALL, JOB)];
      const { proof } = await spartan.prove(circuit, shard.input);
      expect((await spartan.prove(circuit, shard.input)).proof).not.to.equal(proof);
      expect(await spartan.faultIn(circuit, shard.publicSignals.with(1, 5n), proof)).to.match(
        /other outputs/,
      );
      expect(await spartan.faultIn(circuit, shard.publicSignals, proof.slice(0, -400))).to.match(/cut short/);
      expect(
        await spartan.faultIn(await circuitOf(ALGORITHM_SHAPES[1]), shard.publicSignals, proof),
      ).to.match(/not valid|malformed/);
      const bytes = Buffer.from(proof, "base64");
      for (let at = 7; at < bytes.length; at += Math.ceil(bytes.length / 25)) {
        expect(
          await spartan.faultIn(
            circuit,
            shard.publicSignals,
            Buffer.from(bytes.with(at, bytes[at] ^ 1)).toString("base64"),
          ),
          `byte ${at}`,
        ).to.be.a("string");
      }
    });
  });
});
