import { Queue } from "bullmq";
import { z } from "zod";
import { pollUntil } from "../../common/async.js";
import { JobError } from "../../common/errors.js";
import { printable } from "../../common/text.js";
import { keyHash } from "../../keys/keys.js";
import { proofSchema } from "../groth16.js";
import type { Proven, Prover } from "../prover.js";
import { Channel, type QueueOptions } from "./channel.js";

const POLL_MS = 200;
const WARN_AFTER_MS = 10_000;
/** Jobs whose producer never came back are swept after a day. */
const KEPT = { age: 86_400 };

const provenSchema = z.object({
  proof: proofSchema,
  witnessSeconds: z.number(),
  provingSeconds: z.number(),
});

/** Hands proofs to any number of `zkti prover` processes. Its caller verifies what comes back. */
export function queueProver(options: QueueOptions, warn: (message: string) => void): Prover {
  const channel = new Channel(options);
  const connection = channel.connect();
  const queue = new Queue<string>(channel.name, { connection }).on("error", () => undefined);
  const closed = Promise.withResolvers<never>();
  closed.promise.catch(() => undefined);
  const stopping = new AbortController();

  let waiting = 0;
  const watchdog = setInterval(async () => {
    if (waiting === 0) return;
    if (connection.status !== "ready") warn("Redis does not answer. Proofs wait for it.");
    else if ((await queue.getActiveCount().catch(() => 1)) === 0)
      warn('No prover takes the jobs. Start "zkti prover" with the same Redis and secret.');
  }, WARN_AFTER_MS).unref();

  // Redis may forget a job when it restarts, so we watch the job itself and not events about it.
  const check = async (id: string, encrypted: string): Promise<Proven | undefined> => {
    const job = await queue.getJob(id).catch(() => undefined);
    if (!job)
      await queue
        .add("prove", encrypted, { jobId: id, attempts: 3, removeOnComplete: KEPT, removeOnFail: KEPT })
        .catch(() => undefined);
    if (!job?.finishedOn) return undefined;
    await job.remove().catch(() => undefined);
    const proven = provenSchema.safeParse(job.returnvalue);
    if (!proven.success)
      throw new JobError(`A prover failed: ${printable(job.failedReason ?? "its reply is malformed.", 300)}`);
    return proven.data;
  };

  return {
    name: "queue",
    concurrency: 64,
    async prove({ spec }, key, input) {
      const { id, encrypted } = channel.encrypt({ spec, keyHash: keyHash(key.verificationKey), input });
      waiting++;
      try {
        return await Promise.race([
          pollUntil(() => check(id, encrypted), POLL_MS, stopping.signal),
          closed.promise,
        ]);
      } finally {
        waiting--;
      }
    },
    close() {
      clearInterval(watchdog);
      stopping.abort();
      closed.reject(new JobError("The prover was stopped."));
      connection.disconnect();
    },
  };
}
