// snarkjs leaves files open when a call fails, and the powers of tau even when a verification succeeds. From Node 25
// on, that ends the process once the handle is collected. It takes only paths, so its opens are watched.
import { AsyncLocalStorage } from "node:async_hooks";
import fs from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { type SnarkjsWork, withThreads } from "./threads.js";

/** A call that has failed may still be writing, and complains aloud if its file is closed under it. */
const LINGER_MS = 1000;

const opened = new AsyncLocalStorage<FileHandle[]>();
let watchers = 0;
let usualOpen = fs.promises.open;

const watchedOpen: typeof fs.promises.open = async (...args) => {
  const handle = await usualOpen(...args);
  opened.getStore()?.push(handle);
  return handle;
};

/** Runs a snarkjs call, and then closes the files that it opened, and no others. */
export async function withThreadsAndFiles<T>(work: SnarkjsWork<T>): Promise<T> {
  const handles: FileHandle[] = [];
  if (watchers++ === 0) [usualOpen, fs.promises.open] = [fs.promises.open, watchedOpen];
  try {
    return await withThreads((snarkjs) => opened.run(handles, work, snarkjs));
  } finally {
    if (--watchers === 0) fs.promises.open = usualOpen;
    setTimeout(() => Promise.allSettled(handles.map((handle) => handle.close())), LINGER_MS).unref();
  }
}
