// Writes a Groth16 key straight from a known trapdoor, in seconds where a ceremony takes many minutes.
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { buildBn128 } from "ffjavascript";
import { at, times } from "../common/arrays.js";
import { SCALAR_BYTES, scalarBytes, uint32Bytes, writeSections } from "../compiling/binary.js";
import { cached } from "../compiling/cache.js";
import type { CompiledCircuit } from "../compiling/compile.js";
import { type R1cs, readR1cs, type TermVisitor } from "../compiling/r1cs.js";
import { FIELD } from "../protocol/field.js";
import { fixedBase } from "./fixed-base.js";
import { type ProvingKey, readProvingKey } from "./keys.js";
import { inverse, lagrangeBasis } from "./lagrange.js";
import { TRAPDOOR } from "./trapdoor.js";

/** The same key on every machine. Anyone can forge proofs under it. */
export async function developmentKey(circuit: CompiledCircuit): Promise<ProvingKey> {
  const directory = await cached("development-keys", circuit.r1csHash, async (draft) => {
    await writeKey(await readR1cs(circuit.r1csPath), join(draft, "key.zkey"));
    const { verificationKey } = await readProvingKey(join(draft, "key.zkey"));
    await writeFile(join(draft, "verification-key.json"), JSON.stringify(verificationKey));
  });
  const verificationKey = JSON.parse(await readFile(join(directory, "verification-key.json"), "utf8"));
  return { zkeyPath: join(directory, "key.zkey"), verificationKey };
}

async function writeKey(r1cs: R1cs, path: string): Promise<void> {
  const { tau, alpha, beta, gamma, delta } = TRAPDOOR;
  const curve = await buildBn128(true);
  const publicWires = 1 + r1cs.outputs + r1cs.publicInputs;
  const log = Math.ceil(Math.log2(r1cs.constraints + publicWires));
  const size = 2 ** log;
  const roots = curve.Fr.w.map((root) => curve.Fr.toObject(root));
  const basisAt = (bits: number): bigint[] => lagrangeBasis(at(roots, bits), 2 ** bits, tau);

  // snarkjs adds a row of A for each public wire, which keeps their polynomials independent.
  const forEachTerm = (visit: TermVisitor): void => {
    r1cs.forEachTerm(visit);
    for (let wire = 0; wire < publicWires; wire++) visit(r1cs.constraints + wire, 0, wire, 1n);
  };
  const { a, b, c, termsOfAB } = evaluateColumns(forEachTerm, r1cs.wires, basisAt(log));
  const combined = (from: number, to: number, divisor: bigint): bigint[] => {
    const scale = inverse(divisor);
    return times(to - from, (i) => from + i).map(
      (wire) => ((beta * at(a, wire) + alpha * at(b, wire) + at(c, wire)) * scale) % FIELD,
    );
  };

  const g1 = fixedBase(curve, "G1", 3 * r1cs.wires + size);
  const g2 = fixedBase(curve, "G2", r1cs.wires);
  const overDelta = inverse(delta);
  await writeSections(path, "zkey", {
    1: () => [uint32Bytes(1)],
    2: () => [
      ...[curve.q, FIELD].flatMap((prime) => [uint32Bytes(SCALAR_BYTES), scalarBytes(prime)]),
      ...[r1cs.wires, publicWires - 1, size].map(uint32Bytes),
      ...[g1([alpha, beta]), g2([beta, gamma]), g1([delta]), g2([delta])],
    ],
    3: () => [g1(combined(0, publicWires, gamma))],
    4: () => [uint32Bytes(termsOfAB), coefficientsOfAB(forEachTerm, termsOfAB)],
    5: () => [g1(a)],
    6: () => [g1(b)],
    7: () => [g2(b)],
    8: () => [g1(combined(publicWires, r1cs.wires, delta))],
    // snarkjs evaluates the quotient on the odd points of the domain of twice the size.
    9: () => [g1(basisAt(log + 1).flatMap((term, i) => (i % 2 === 1 ? [(term * overDelta) % FIELD] : [])))],
    // No circuit hash and no contribution.
    10: () => [new Uint8Array(64), uint32Bytes(0)],
  });
}

/** Each wire's three polynomials at τ. */
function evaluateColumns(
  forEachTerm: R1cs["forEachTerm"],
  wires: number,
  basis: readonly bigint[],
): { a: bigint[]; b: bigint[]; c: bigint[]; termsOfAB: number } {
  const [a, b, c] = [times(wires, () => 0n), times(wires, () => 0n), times(wires, () => 0n)];
  let termsOfAB = 0;
  forEachTerm((row, matrix, wire, coefficient) => {
    const column = matrix === 0 ? a : matrix === 1 ? b : c;
    column[wire] = (at(column, wire) + coefficient * at(basis, row)) % FIELD;
    if (matrix < 2) termsOfAB++;
  });
  return { a, b, c, termsOfAB };
}

/** snarkjs wants coefficients in Montgomery form twice over, since it multiplies them by plain values. */
function coefficientsOfAB(forEachTerm: R1cs["forEachTerm"], count: number): Buffer {
  const montgomerySquared = (1n << 512n) % FIELD;
  const bytes = Buffer.alloc(count * (12 + SCALAR_BYTES));
  let offset = 0;
  forEachTerm((row, matrix, wire, coefficient) => {
    if (matrix === 2) return;
    for (const index of [matrix, row, wire]) offset = bytes.writeUInt32LE(index, offset);
    offset += scalarBytes((coefficient * montgomerySquared) % FIELD).copy(bytes, offset);
  });
  return bytes;
}
