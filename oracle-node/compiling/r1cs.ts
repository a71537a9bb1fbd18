import { readScalar, readSections, SCALAR_BYTES } from "./binary.js";

export type TermVisitor = (row: number, matrix: 0 | 1 | 2, wire: number, coefficient: bigint) => void;

/** Wire 0 is the constant 1. Then come the outputs, the public inputs and the private inputs. */
export interface R1cs {
  readonly wires: number;
  readonly outputs: number;
  readonly publicInputs: number;
  readonly constraints: number;
  /** Visits the terms of A, B and C, row by row. They are decoded as needed, since there may be millions. */
  forEachTerm(visit: TermVisitor): void;
}

export async function readR1cs(path: string): Promise<R1cs> {
  const [header, body] = (await readSections(path, "r1cs", [1, 2])) as [Buffer, Buffer];
  const count = (offset: number): number => header.readUInt32LE(4 + SCALAR_BYTES + offset);
  const constraints = count(24);
  return {
    wires: count(0),
    outputs: count(4),
    publicInputs: count(8),
    constraints,
    forEachTerm(visit) {
      let offset = 0;
      for (let row = 0; row < constraints; row++) {
        for (const matrix of [0, 1, 2] as const) {
          const terms = body.readUInt32LE(offset);
          offset += 4;
          for (let term = 0; term < terms; term++, offset += 4 + SCALAR_BYTES) {
            visit(row, matrix, body.readUInt32LE(offset), readScalar(body, offset + 4));
          }
        }
      }
    },
  };
}
