import { expect } from "chai";
import { JobError } from "../../../oracle-node/common/errors.js";
import { circuitSpec } from "../../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import { withDevelopmentKey } from "../../../oracle-node/keys/keyring.js";
import { chooseProver } from "../../../oracle-node/proving/choose.js";
import { verifyProof } from "../../../oracle-node/proving/groth16.js";
import { proveAssignment } from "../../../oracle-node/proving/prove.js";
import { Spartan } from "../../../oracle-node/proving/spartan.js";
import { expectFailure } from "../../support/expect.js";
import { ALGORITHM_SHAPES, aggregateJob, rulesFor, SMALL } from "../../support/jobs.js";
import { withNative } from "../../support/needs.js";
import { tempFile } from "../../support/temp.js";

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
