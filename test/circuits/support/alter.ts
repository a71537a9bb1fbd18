import { expect } from "chai";
import { reduce } from "../../../oracle-node/protocol/field.js";

/**
 * Changes each wire of a valid witness in turn, the public ones too, and expects the R1CS to object.
 * The one freedom is IsZero's inverse of 0: a wire in one row, where it is multiplied by 0.
 */
export function expectPinned(system, witness) {
  expect(system.satisfies(witness)).to.equal(true);
  const loose = [];
  for (let wire = 1; wire < witness.length; wire++) {
    if (![1n, -1n].some((step) => system.survives(witness, wire, reduce(witness[wire] + step)))) continue;
    const isInverseOfZero =
      wire > system.outputs + system.publicInputs && witness[wire] === 0n && system.rowsOf[wire].size === 1;
    if (!isInverseOfZero) loose.push(wire);
  }
  expect(loose).to.deep.equal([]);
}
