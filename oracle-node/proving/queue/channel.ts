// What both ends of the proving queue share. Jobs hold private answers, so Redis sees only ciphertext.
import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from "node:crypto";
import { Redis } from "ioredis";
import { InputError, JobError } from "../../common/errors.js";
import { toJson } from "../../common/json.js";
import type { CircuitSpec } from "../../compiling/sources.js";
import type { CircuitInput } from "../../protocol/assignment.js";

export interface QueueOptions {
  readonly url: string;
  /** Shared by the producer and its provers. */
  readonly secret: string;
}

/** What a job on the queue carries. */
export interface ProofOrder {
  readonly spec: CircuitSpec;
  readonly keyHash: string;
  readonly input: CircuitInput;
}

const CIPHER = "aes-256-gcm";

export function queueOptions(url: string): QueueOptions {
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
    throw new InputError("A Redis URL starts with redis:// or rediss://.");
  const secret = process.env.ZKTI_QUEUE_SECRET ?? "";
  if (secret.length < 32) {
    throw new InputError(
      'Set ZKTI_QUEUE_SECRET to the same 32 or more random characters here and on every prover, as from "openssl rand -hex 32".',
    );
  }
  return { url, secret };
}

export class Channel {
  /** It follows from the secret, so a prover never takes a job that it could not read. */
  readonly name: string;
  readonly #key: Buffer;
  readonly #idKey: Buffer;

  constructor(private readonly options: QueueOptions) {
    const derive = (purpose: string): Buffer =>
      Buffer.from(hkdfSync("sha256", options.secret, "zkti queue 1", purpose, 32));
    this.#key = derive("jobs");
    this.#idKey = derive("ids");
    this.name = `zkti-1-${derive("name").toString("hex", 0, 8)}`;
  }

  /** It waits out a restart of Redis. */
  connect(): Redis {
    return new Redis(this.options.url, { maxRetriesPerRequest: null, retryStrategy: () => 500 }).on(
      "error",
      () => undefined,
    );
  }

  /** The same job has the same id, so one that is sent again is not proved twice. */
  encrypt(order: ProofOrder): { id: string; encrypted: string } {
    const text = toJson(order);
    const nonce = randomBytes(12);
    const cipher = createCipheriv(CIPHER, this.#key, nonce);
    const body = Buffer.concat([cipher.update(text), cipher.final()]);
    const id = `job-${createHmac("sha256", this.#idKey).update(text).digest("hex")}`;
    return { id, encrypted: Buffer.concat([nonce, cipher.getAuthTag(), body]).toString("base64") };
  }

  decrypt(encrypted: string): ProofOrder {
    try {
      const bytes = Buffer.from(encrypted, "base64");
      const decipher = createDecipheriv(CIPHER, this.#key, bytes.subarray(0, 12), {
        authTagLength: 16,
      }).setAuthTag(bytes.subarray(12, 28));
      return JSON.parse(String(Buffer.concat([decipher.update(bytes.subarray(28)), decipher.final()])));
    } catch {
      throw new JobError("The job was not made with this queue's secret, or was changed.");
    }
  }
}
