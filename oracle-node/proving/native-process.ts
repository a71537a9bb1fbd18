// The client of the optional Rust helper in oracle-node/native.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import type { Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { serialQueue } from "../common/async.js";
import { InputError, JobError } from "../common/errors.js";

export interface NativeReply {
  readonly error: string | null;
  readonly numbers: readonly string[];
  /** Leaves out reading or deriving the key. */
  readonly seconds: number;
  readonly payload: Buffer;
}

const ROOT = new URL("../../", import.meta.url);

function binaryPath(): string {
  const name = `oracle-node/native/target/release/zkti-native${process.platform === "win32" ? ".exe" : ""}`;
  return process.env.ZKTI_NATIVE || fileURLToPath(new URL(name, ROOT));
}

export function hasNative(): boolean {
  return existsSync(binaryPath());
}

export function requireNative(feature: string): void {
  if (hasNative()) return;
  throw new InputError(
    `${feature} needs the native build. With Rust installed, run:\n\n  npm run build:native --prefix "${fileURLToPath(ROOT)}"`,
  );
}

/** Starts on first use and keeps its keys loaded. While idle, it does not keep this process alive. */
export class NativeProcess {
  #child: ChildProcessByStdio<Writable, Readable, null> | undefined;
  #closed = false;
  readonly #serially = serialQueue();

  call(
    operation: "groth16-prove" | "spartan-prove" | "spartan-verify",
    path: string,
    payload: Uint8Array,
  ): Promise<NativeReply> {
    return this.#serially(async () => {
      if (this.#closed) throw new JobError("The prover was stopped.");
      const child = this.#child ?? this.#spawn();
      const handles = [child, child.stdin as Socket, child.stdout as Socket];
      for (const handle of handles) handle.ref();
      try {
        child.stdin.write(`${JSON.stringify({ operation, path, bytes: payload.length })}\n`);
        child.stdin.write(payload);
        return await readReply(child.stdout);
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

async function readReply(stream: Readable): Promise<NativeReply> {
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
