import { createReadStream } from "node:fs";
import { mkdir, open, rename } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError } from "../common/errors.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file. Check the path",
  ENOTDIR: "part of the path is not a folder. Check the path",
  EEXIST: "a file is in the way. Choose another path",
  EISDIR: "it is a folder. Name a file",
  EACCES: "permission is denied. Check who owns it",
  ENOSPC: "the disk is full. Free some space",
};

/** A file system error as one that the user can act on. */
export function fileError(verb: string, path: string, error: unknown): unknown {
  const { code } = error as NodeJS.ErrnoException;
  return code ? new InputError(`Cannot ${verb} ${path}: ${CAUSES[code] ?? code}.`) : error;
}

/** A whole file, or standard input for "-". It stops at the limit, even on an endless stream. */
export async function readBounded(path: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-"
      ? process.stdin
      : createReadStream(path, { highWaterMark: 2 ** 20 })) {
      size += chunk.length;
      if (size > maxBytes) throw new InputError(`${path} is over the limit of ${maxBytes / 2 ** 20} MiB.`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
  return Buffer.concat(chunks);
}

/** Appears whole or not at all. */
export async function writeWhole(path: string, text: string, mode = 0o644): Promise<void> {
  const draft = `${path}.${process.pid}.draft`;
  try {
    await mkdir(dirname(path), { recursive: true });
    const file = await open(draft, "w", mode);
    try {
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } catch (error) {
    throw fileError("write", path, error);
  }
}
