import type { Curve } from "ffjavascript";
import { scalarBytes } from "../compiling/binary.js";

/** Multiples of a generator, as affine points in the Montgomery form that snarkjs stores. */
export type Multiplier = (scalars: readonly bigint[]) => Uint8Array;

const PAGE = 65_536;
const BATCH = 4096;
/** The wasm module allocates its scratch space from the bottom of its memory. We stay above this. */
const SCRATCH = 16 << 20;

/**
 * Multiplies through a table of every multiple of each window of bits, on ffjavascript's wasm group law.
 * Its time depends on the scalars, so it is for public ones only. It takes over the curve, which must be
 * single-threaded: growing its memory leaves it fit only for other calls of this function.
 */
export function fixedBase(curve: Curve, group: "G1" | "G2", expectedCount: number): Multiplier {
  const { memory, instance } = curve.tm;
  const operation = (name: string): ((...pointers: number[]) => void) => {
    const exported = instance.exports[`${group.toLowerCase()}m_${name}`];
    if (!exported) throw new Error(`ffjavascript has no ${name}.`);
    return exported;
  };
  const [zero, add, addMixed, toAffine] = [
    operation("zero"),
    operation("add"),
    operation("addMixed"),
    operation("batchToAffine"),
  ];

  const affine = group === "G1" ? 64 : 128;
  const jacobian = (affine * 3) / 2;
  const bits = Math.max(4, Math.min(14, Math.floor(Math.log2(expectedCount)) - 3));
  const windows = Math.ceil(254 / bits);
  const entries = 2 ** bits;
  const slots = Math.max(entries, BATCH) + 1;
  const base = Math.max(SCRATCH, memory.buffer.byteLength);
  const sums = base + jacobian;
  const results = sums + slots * jacobian;
  const table = results + slots * affine;
  memory.grow(Math.ceil((table + windows * entries * affine - memory.buffer.byteLength) / PAGE));

  new Uint8Array(memory.buffer).set(curve[group].g, base);
  for (let window = 0; window < windows; window++) {
    zero(sums);
    for (let i = 0; i < entries; i++) add(sums + i * jacobian, base, sums + (i + 1) * jacobian);
    toAffine(sums, entries, table + window * entries * affine);
    new Uint8Array(memory.buffer).copyWithin(
      base,
      sums + entries * jacobian,
      sums + (entries + 1) * jacobian,
    );
  }

  return (scalars) => {
    const points = new Uint8Array(scalars.length * affine);
    const digits = Buffer.alloc(36);
    for (let first = 0; first < scalars.length; first += BATCH) {
      const batch = scalars.slice(first, first + BATCH);
      for (const [i, scalar] of batch.entries()) {
        const sum = sums + i * jacobian;
        zero(sum);
        digits.set(scalarBytes(scalar));
        for (let window = 0, bit = 0; window < windows; window++, bit += bits) {
          const digit = (digits.readUInt32LE(bit >> 3) >>> (bit & 7)) & (entries - 1);
          if (digit !== 0) addMixed(sum, table + (window * entries + digit) * affine, sum);
        }
      }
      toAffine(sums, batch.length, results);
      points.set(new Uint8Array(memory.buffer, results, batch.length * affine), first * affine);
    }
    return points;
  };
}
