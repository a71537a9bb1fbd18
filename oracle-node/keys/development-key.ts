// Writes a Groth16 key straight from a known trapdoor, in seconds where a ceremony takes many minutes.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { at, times } from "../common/arrays.js";
import { SCALAR_BYTES, scalarBytes, uint32Bytes, writeSections } from "../compiling/binary.js";
import { cached } from "../compiling/cache.js";
import type { ConstraintFile } from "../compiling/compile.js";
import { type R1cs, readR1cs, type TermVisitor } from "../compiling/r1cs.js";
import { hasNative } from "../native/binary.js";
import { NativeProcess } from "../native/process.js";
import { FIELD } from "../protocol/field.js";
import { multiples } from "./fixed-base.js";
import { type ProvingKey, readProvingKey } from "./keys.js";
import { inverse, lagrangeBasis } from "./lagrange.js";
import { TRAPDOOR } from "./trapdoor.js";

/**
 * The same key on every machine. Anyone can forge proofs under it.
 * @param compilerEnd Threads wait for this, since their memory on top of the compiler's would raise the peak by a quarter.
 */
export async function developmentKey(
  circuit: ConstraintFile,
  compilerEnd?: Promise<unknown>,
): Promise<ProvingKey> {
  const directory = await cached("development-keys", circuit.r1csHash, async (draft) => {
    const path = join(draft, "key.zkey");
    if (!(await writtenNatively(circuit.r1csPath, path)))
      await writeKey(await readR1cs(circuit.r1csPath), path, compilerEnd);
    const { verificationKey } = await readProvingKey(path);
    await writeFile(join(draft, "verification-key.json"), JSON.stringify(verificationKey));
  });
  const verificationKey = JSON.parse(await readFile(join(directory, "verification-key.json"), "utf8"));
  return { zkeyPath: join(directory, "key.zkey"), verificationKey };
}

/** The helper writes the same bytes. It may be missing, or built from sources that could not. */
async function writtenNatively(r1csPath: string, path: string): Promise<boolean> {
  if (!hasNative()) return false;
  const { tau, alpha, beta, gamma, delta } = TRAPDOOR;
  const native = new NativeProcess();
  return native
    .call("development-key", r1csPath, Buffer.concat([tau, alpha, beta, gamma, delta].map(scalarBytes)), path)
    .then(
      ({ error }) => !error,
      () => false,
    )
    .finally(() => native.close());
}

async function writeKey(r1cs: R1cs, path: string, compilerEnd?: Promise<unknown>): Promise<void> {
  const { tau, alpha, beta, gamma, delta } = TRAPDOOR;
  const curve = await (await import("ffjavascript")).buildBn128(true);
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

  const overDelta = inverse(delta);
  // snarkjs evaluates the quotient on the odd points of the domain of twice the size.
  const h = basisAt(log + 1).flatMap((term, i) => (i % 2 === 1 ? [(term * overDelta) % FIELD] : []));
  const [open, hidden] = [combined(0, publicWires, gamma), combined(publicWires, r1cs.wires, delta)];
  await compilerEnd;
  const [[betaGamma2, delta2, b2], [alphaBeta1, delta1, open1, a1, b1, hidden1, h1], coefficients] =
    await Promise.all([
      multiples(curve, "G2", [[beta, gamma], [delta], b]),
      multiples(curve, "G1", [[alpha, beta], [delta], open, a, b, hidden, h]),
      Promise.resolve().then(() => coefficientsOfAB(forEachTerm, termsOfAB)),
    ]);
  await writeSections(path, "zkey", {
    1: () => [uint32Bytes(1)],
    2: () => [
      ...[curve.q, FIELD].flatMap((prime) => [uint32Bytes(SCALAR_BYTES), scalarBytes(prime)]),
      ...[r1cs.wires, publicWires - 1, size].map(uint32Bytes),
      ...[alphaBeta1, betaGamma2, delta1, delta2],
    ],
    3: () => [open1],
    4: () => [uint32Bytes(termsOfAB), coefficients],
    5: () => [a1],
    6: () => [b1],
    7: () => [b2],
    8: () => [hidden1],
    9: () => [h1],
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
