import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import { serialQueue } from "../common/async.js";
import { JobError } from "../common/errors.js";
import type { Proven, Prover } from "./prover.js";

/** A prover in a process of its own, one proof at a time, so that a service keeps answering meanwhile. */
export function isolatedProver(name: string): Prover {
  const serially = serialQueue();
  let child: ChildProcess | undefined;
  let closed = false;

  const run = (order: Parameters<Prover["prove"]>): Promise<Proven> =>
    new Promise((resolve, reject) => {
      if (closed) throw new JobError("The prover was stopped.");
      if (!child?.connected) {
        const entry = fileURLToPath(import.meta.resolve("./prover-process.js"));
        child = fork(entry, [name], {
          serialization: "advanced",
          stdio: ["ignore", "ignore", "ignore", "ipc"],
        });
      }
      const current = child;
      const onExit = (): void =>
        reject(new JobError("The prover's process ended. It may have run out of memory."));
      current.once("exit", onExit).once("message", (reply: { proven: Proven } | { error: string }) => {
        current.off("exit", onExit);
        if ("proven" in reply) resolve(reply.proven);
        else reject(new JobError(reply.error));
      });
      current.send(order, (error) => error && onExit());
    });

  return {
    name,
    prove: (...order) => serially(() => run(order)),
    close() {
      closed = true;
      child?.kill();
    },
  };
}
