import { readScalar } from "../../../oracle-node/compiling/binary.js";
import { readR1cs } from "../../../oracle-node/compiling/r1cs.js";
import { FIELD } from "../../../oracle-node/protocol/field.js";
import { calculateWitness } from "../../../oracle-node/proving/witness.js";

/** A compiled circuit's R1CS in memory: rows of three lists of [wire, coefficient]. */
export async function loadSystem(circuit) {
  const r1cs = await readR1cs(circuit.r1csPath);
  const rows = Array.from({ length: r1cs.constraints }, () => [[], [], []]);
  const rowsOf = Array.from({ length: r1cs.wires }, () => new Set());
  r1cs.forEachTerm((row, matrix, wire, coefficient) => {
    rows[row][matrix].push([wire, coefficient]);
    rowsOf[wire].add(row);
  });

  const holds = (row, witness) => {
    const [a, b, c] = rows[row].map((terms) => terms.reduce((sum, [wire, k]) => sum + k * witness[wire], 0n));
    return (a * b - c) % FIELD === 0n;
  };
  return {
    ...r1cs,
    rows,
    rowsOf,
    satisfies: (witness) => rows.every((_, row) => holds(row, witness)),
    /** Whether a satisfying witness still does with one wire changed. */
    survives(witness, wire, value) {
      const original = witness[wire];
      witness[wire] = value;
      const survived = [...rowsOf[wire]].every((row) => holds(row, witness));
      witness[wire] = original;
      return survived;
    },
    /** The generator's witness, or undefined if it refuses the input. */
    async witness(input) {
      const { error } = console;
      console.error = () => {};
      try {
        const bytes = Buffer.from(await calculateWitness(circuit, input));
        return Array.from({ length: r1cs.wires }, (_, wire) =>
          readScalar(bytes, bytes.length - 32 * (r1cs.wires - wire)),
        );
      } catch (failure) {
        if (!failure.message.includes("Assert Failed")) throw failure;
        return undefined;
      } finally {
        console.error = error;
      }
    },
  };
}
