// iden3's binary container, which .r1cs, .wtns, .zkey and .ptau files share. Numbers are little-endian.
import {
  createBinFile,
  endWriteSection,
  readBinFile,
  readSection,
  startWriteSection,
} from "@iden3/binfileutils";

export const SCALAR_BYTES = 32;

export async function readSections(path: string, type: string, ids: readonly number[]): Promise<Buffer[]> {
  const { fd, sections } = await readBinFile(path, type, 2);
  try {
    const contents: Buffer[] = [];
    for (const id of ids) {
      const bytes = await readSection(fd, sections, id);
      contents.push(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    }
    return contents;
  } finally {
    await fd.close();
  }
}

/** Each section is made just before it is written, so that only one is in memory. */
export async function writeSections(
  path: string,
  type: string,
  sections: Readonly<Record<number, () => Uint8Array[]>>,
): Promise<void> {
  const fd = await createBinFile(path, type, 1, Object.keys(sections).length);
  try {
    for (const [id, make] of Object.entries(sections)) {
      await startWriteSection(fd, Number(id));
      for (const bytes of make()) await fd.write(bytes);
      await endWriteSection(fd);
    }
  } finally {
    await fd.close();
  }
}

export function readScalar(bytes: Buffer, offset: number): bigint {
  let value = 0n;
  for (let limb = 24; limb >= 0; limb -= 8) value = (value << 64n) | bytes.readBigUInt64LE(offset + limb);
  return value;
}

export function scalarBytes(value: bigint): Buffer {
  return Buffer.from(value.toString(16).padStart(2 * SCALAR_BYTES, "0"), "hex").reverse();
}

export function uint32Bytes(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}
