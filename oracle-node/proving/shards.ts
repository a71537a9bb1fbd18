import { times } from "../common/arrays.js";
import type { Assignment } from "../protocol/assignment.js";

/** Finished proofs by their statement's hash, so that a long sequence can resume. */
export interface ProofStore<Proof> {
  get(alpha: bigint): Proof | undefined | Promise<Proof | undefined>;
  put(alpha: bigint, proof: Proof): void | Promise<void>;
}

export interface Timed<Proof> {
  readonly proof: Proof;
  readonly witnessSeconds: number;
  readonly provingSeconds: number;
}

export interface ShardProgress {
  readonly done: number;
  readonly total: number;
  readonly secondsLeft: number;
}

export interface ShardOptions<Proof> {
  readonly concurrency?: number;
  readonly store?: ProofStore<Proof>;
  readonly onProgress?: (progress: ShardProgress) => void;
}

/** Every shard's proof, in order, with the time spent on those that were not already in the store. */
export async function proveShards<Proof>(
  shards: readonly Assignment[],
  prove: (shard: Assignment) => Promise<Timed<Proof>>,
  { concurrency = 1, store, onProgress }: ShardOptions<Proof> = {},
): Promise<Timed<Proof[]>> {
  const proofs: (Proof | undefined)[] = await Promise.all(
    shards.map(({ publicSignals }) => store?.get(publicSignals[2])),
  );
  const missing = [...shards.entries()].filter(([index]) => proofs[index] === undefined);
  const queue = missing.values();
  const spent = { witnessSeconds: 0, provingSeconds: 0 };
  const start = performance.now();
  let proved = 0;
  let failed = false;

  const drain = async (): Promise<void> => {
    for (const [index, shard] of queue) {
      if (failed) return;
      const { proof, witnessSeconds, provingSeconds } = await prove(shard).catch((error: unknown) => {
        failed = true;
        throw error;
      });
      await store?.put(shard.publicSignals[2], proof);
      proofs[index] = proof;
      spent.witnessSeconds += witnessSeconds;
      spent.provingSeconds += provingSeconds;
      const left = missing.length - ++proved;
      onProgress?.({
        done: shards.length - left,
        total: shards.length,
        secondsLeft: (left * (performance.now() - start)) / proved / 1000,
      });
    }
  };
  await Promise.all(times(concurrency, drain));
  return { ...spent, proof: proofs as Proof[] };
}

export function describeProgress({ done, total, secondsLeft }: ShardProgress): string {
  return `shard ${done} of ${total}, about ${Math.ceil(secondsLeft)} s left`;
}
