import { statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import * as fc from "fast-check";
import { circuitSpec } from "../../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import { FIELD } from "../../../oracle-node/protocol/field.js";
import { calculateWitness } from "../../../oracle-node/proving/witness.js";
import { ALGORITHM_SHAPES, aggregateJob, rulesFor, SEED } from "../../support/jobs.js";

async function expectSameWitness(circuit, input) {
  const original = { wasmPath: join(circuit.directory, "main.wasm") };
  expect(statSync(circuit.wasmPath).size).not.to.equal(statSync(original.wasmPath).size);
  const [tuned, plain] = [await calculateWitness(circuit, input), await calculateWitness(original, input)];
  expect(Buffer.from(tuned).equals(plain)).to.equal(true);
}

describe("the tuned witness generator gives circom's own witness", () => {
  for (const shape of ALGORITHM_SHAPES) {
    it(`for ${shape.algorithm} with ${shape.classes} classes, run after run`, async () => {
      const circuit = await compileCircuit(circuitSpec("inference", shape));
      for (const answers of [
        [1, 0],
        [0, null],
        [1, 1],
      ]) {
        const workers = [{ answers }, { answers: [1, null] }];
        await expectSameWitness(circuit, aggregateJob(shape, { rules: rulesFor(2), workers }).input);
      }
    });
  }

  it("for every operation that it changes, at the edges of the short form and of the field", async () => {
    const circuit = await compileCircuit(
      { file: "test/circuits/fixtures/operations.circom", template: "Operations", parameters: [] },
      ["--O0", "--wasm"],
    );
    const edges = [0n, 8n, 30n, 31n, 32n, 63n, 64n, 253n].flatMap((bit) =>
      [-1n, 0n, 1n].map((step) => 2n ** bit + step),
    );
    const value = fc.oneof(
      fc.constantFrom(...edges, ...edges.map((edge) => (FIELD - edge) % FIELD), FIELD / 2n),
      fc.bigInt(0n, FIELD - 1n),
    );
    const same = fc.property(value, value, (a, b) => expectSameWitness(circuit, { a, b }));
    await fc.assert(same, { seed: SEED, numRuns: 3000 });
  });
});
