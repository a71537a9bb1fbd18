import { Worker } from "bullmq";
import type { Logger } from "pino";
import { JobError, messageOf } from "../../common/errors.js";
import { CIRCUIT_KINDS } from "../../compiling/circuits.js";
import { compileCircuit } from "../../compiling/compile.js";
import { developmentKey } from "../../keys/development-key.js";
import type { KeyedCircuit, Keyring } from "../../keys/keyring.js";
import { keyHash } from "../../keys/keys.js";
import type { Prover } from "../prover.js";
import { Channel, type ProofOrder, type QueueOptions } from "./channel.js";

export interface ConsumerOptions extends QueueOptions {
  /** With none, it derives development keys as jobs call for them. */
  readonly keyrings: readonly Keyring[];
  /** It must prove in another process, or the job's lock could not be renewed meanwhile. */
  readonly prover: Prover;
  readonly log: Logger;
}

/** A job whose prover has died goes back on the queue after about this long. */
const LOCK_MS = 10_000;

/** Proves jobs from the queue, one at a time, until stopped. */
export function serveQueue({ keyrings, prover, log, ...options }: ConsumerOptions): {
  stop(): Promise<void>;
} {
  const channel = new Channel(options);
  const held = keyrings.flatMap((keyring) => CIRCUIT_KINDS.map((kind) => keyring[kind]));

  const keyFor = async (order: ProofOrder): Promise<KeyedCircuit> => {
    const circuit = held.length === 0 ? await compileCircuit(order.spec) : undefined;
    const candidates = circuit ? [{ circuit, key: await developmentKey(circuit) }] : held;
    const keyed = candidates.find(({ key }) => keyHash(key.verificationKey) === order.keyHash);
    if (!keyed)
      throw new JobError(
        `This prover lacks the key with hash ${order.keyHash}. Give its ceremony with --keys.`,
      );
    return keyed;
  };

  const connection = channel.connect();
  const worker = new Worker<string>(
    channel.name,
    async ({ id, data }) => {
      log.info({ job: id }, "took a job");
      const order = channel.decrypt(data);
      const { circuit, key } = await keyFor(order);
      const proven = await prover.prove(circuit, key, order.input);
      log.info({ job: id, seconds: proven.witnessSeconds + proven.provingSeconds }, "proved a job");
      return { ...proven, proof: proven.proof.map(String) };
    },
    { connection, lockDuration: LOCK_MS, stalledInterval: LOCK_MS / 2, maxStalledCount: 10 },
  );
  worker.on("ready", () => log.info({ prover: prover.name }, "the prover is ready"));
  worker.on("failed", (job, error) => log.warn({ job: job?.id, cause: messageOf(error) }, "a job failed"));
  worker.on("error", (error) => log.warn({ cause: messageOf(error) }, "could not reach Redis"));
  return {
    async stop() {
      await worker.close();
      prover.close();
      connection.disconnect();
    },
  };
}
