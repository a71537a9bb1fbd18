// A thread of fixed-base.ts. It multiplies through a table of every multiple of each window of bits.
// It imports nothing of ours, and not ffjavascript, which takes any thread that loads it for one of its own.
import { parentPort, workerData } from "node:worker_threads";

export interface Share {
  /** ffjavascript's WebAssembly, which has the group law. */
  readonly code: Uint8Array<ArrayBuffer>;
  readonly group: "G1" | "G2";
  readonly generator: Uint8Array;
  /** 32 bytes each. */
  readonly scalars: Uint8Array;
}

const PAGE = 65_536;
const BATCH = 4096;
/** The module allocates its scratch space from the bottom of its memory. We stay above this. */
const SCRATCH = 16 << 20;

const { code, group, generator, scalars }: Share = workerData;
const count = scalars.length / 32;
const affine = group === "G1" ? 64 : 128;
const jacobian = (affine * 3) / 2;
const bits = Math.max(4, Math.min(13, Math.floor(Math.log2(count)) - 3));
const windows = Math.ceil(254 / bits);
const entries = 2 ** bits;
const slots = Math.max(entries, BATCH) + 1;
const base = SCRATCH;
const sums = base + jacobian;
const results = sums + slots * jacobian;
const table = results + slots * affine;

const memory = new WebAssembly.Memory({ initial: Math.ceil((table + windows * entries * affine) / PAGE) });
const bytes = new Uint8Array(memory.buffer);
const { exports } = new WebAssembly.Instance(new WebAssembly.Module(code), { env: { memory } });
const operation = (name: string) =>
  exports[`${group.toLowerCase()}m_${name}`] as (...pointers: number[]) => void;
const [zero, add, addMixed, toAffine] = [
  operation("zero"),
  operation("add"),
  operation("addMixed"),
  operation("batchToAffine"),
];

bytes.set(generator, base);
for (let window = 0; window < windows; window++) {
  zero(sums);
  for (let i = 0; i < entries; i++) add(sums + i * jacobian, base, sums + (i + 1) * jacobian);
  toAffine(sums, entries, table + window * entries * affine);
  bytes.copyWithin(base, sums + entries * jacobian, sums + (entries + 1) * jacobian);
}

const points = new Uint8Array(count * affine);
const digits = Buffer.alloc(36);
for (let first = 0; first < count; first += BATCH) {
  const size = Math.min(BATCH, count - first);
  for (let i = 0; i < size; i++) {
    const sum = sums + i * jacobian;
    zero(sum);
    digits.set(scalars.subarray(32 * (first + i), 32 * (first + i + 1)));
    for (let window = 0, bit = 0; window < windows; window++, bit += bits) {
      const digit = (digits.readUInt32LE(bit >> 3) >>> (bit & 7)) & (entries - 1);
      if (digit !== 0) addMixed(sum, table + (window * entries + digit) * affine, sum);
    }
  }
  toAffine(sums, size, results);
  points.set(bytes.subarray(results, results + size * affine), first * affine);
}
parentPort?.postMessage(points, [points.buffer]);
