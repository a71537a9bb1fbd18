// The client of the optional Rust helper beside this file.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { serialQueue, timed } from "../common/async.js";
import { JobError } from "../common/errors.js";
import { binaryPath } from "./binary.js";

export interface NativeReply {
  readonly error: string | null;
  readonly numbers: readonly string[];
  /** Leaves out reading or deriving the key. */
  readonly seconds: number;
  /** From sending to the reply, with no time spent waiting for its turn. */
  readonly callSeconds: number;
  readonly payload: Buffer;
}

/** Starts on first use and keeps its keys loaded. While idle, it does not keep this process alive. */
export class NativeProcess {
  #child: ChildProcessByStdio<Writable, Readable, null> | undefined;
  #closed = false;
  readonly #serially = serialQueue();

  call(
    operation: "development-key" | "groth16-load" | "groth16-prove" | "spartan-prove" | "spartan-verify",
    path: string,
    payload: Uint8Array,
    out?: string,
  ): Promise<NativeReply> {
    return this.#serially(async () => {
      if (this.#closed) throw new JobError("The prover was stopped.");
      const child = this.#child ?? this.#spawn();
      const handles = [child, child.stdin as Socket, child.stdout as Socket];
      for (const handle of handles) handle.ref();
      try {
        child.stdin.write(`${JSON.stringify({ operation, path, out, bytes: payload.length })}\n`);
        child.stdin.write(payload);
        const [reply, callSeconds] = await timed(() => readReply(child.stdout));
        return { ...reply, callSeconds };
      } catch (error) {
        // Its exit may not have been noticed yet.
        this.#child = undefined;
        throw error;
      } finally {
        for (const handle of handles) handle.unref();
      }
    });
  }

  close(): void {
    this.#closed = true;
    this.#child?.kill();
  }

  #spawn(): ChildProcessByStdio<Writable, Readable, null> {
    const child = spawn(binaryPath(), { stdio: ["pipe", "pipe", "ignore"] });
    const forget = (): void => {
      if (this.#child === child) this.#child = undefined;
    };
    // The caller hears of it through the reply that never comes.
    child.on("error", forget).on("exit", forget).stdin.on("error", forget);
    this.#child = child;
    return child;
  }
}

async function readReply(stream: Readable): Promise<Omit<NativeReply, "callSeconds">> {
  let received = Buffer.alloc(0);
  for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
    received = Buffer.concat([received, chunk]);
    const lineEnd = received.indexOf("\n");
    const header = lineEnd < 0 ? undefined : JSON.parse(received.toString("utf8", 0, lineEnd));
    if (header && received.length > lineEnd + header.bytes)
      return { ...header, payload: received.subarray(lineEnd + 1) };
  }
  throw new JobError("The native prover ended. It may have run out of memory, or need building again.");
}
