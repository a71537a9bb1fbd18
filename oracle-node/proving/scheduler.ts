import type { KeyedCircuit } from "../keys/keyring.js";
import type { Assignment } from "../protocol/assignment.js";
import { proveAssignment } from "./prove.js";
import type { Proven, Prover } from "./prover.js";

const KEPT_SAMPLES = 8;
/** An older timing gives way to any newer one, so that one stall does not count for ever. */
const SAMPLE_LIFE_MS = 1_800_000;

const schedulers = new WeakMap<Prover, ProofScheduler>();

/** Gives a prover to the nearest deadline first, and measures how long each key's proofs take on it. */
export class ProofScheduler {
  readonly concurrency: number;
  readonly #waiting: { deadline: number; start: () => void }[] = [];
  readonly #samples = new Map<string, { seconds: number; at: number }[]>();
  readonly #trials = new Map<string, Promise<unknown>>();
  #running = 0;

  private constructor(private readonly prover: Prover) {
    this.concurrency = prover.concurrency ?? 1;
  }

  /** Roles that share a prover share its queue. */
  static of(prover: Prover): ProofScheduler {
    const scheduler = schedulers.get(prover) ?? new ProofScheduler(prover);
    schedulers.set(prover, scheduler);
    return scheduler;
  }

  /** The prover, for work that has this deadline. */
  by(deadline: number): Prover {
    return {
      name: this.prover.name,
      // With its next shard always waiting, a request keeps its place between two proofs.
      concurrency: this.concurrency + 1,
      prove: (...order) => this.#prove(deadline, order),
      close: () => undefined,
    };
  }

  /** The longest of the key's latest proofs, or undefined before its first. */
  seconds({ key }: KeyedCircuit): number | undefined {
    const samples = this.#samples.get(key.zkeyPath);
    return samples && Math.max(...samples.map(({ seconds }) => seconds));
  }

  /** Whether the key's timing is old, and the prover has nothing better to do than renew it. */
  isStale({ key }: KeyedCircuit): boolean {
    return (
      this.#running === 0 && Date.now() - (this.#samples.get(key.zkeyPath)?.at(-1)?.at ?? 0) > SAMPLE_LIFE_MS
    );
  }

  /** Makes a proof just to time it, unless there has been one lately. It also shows that the key and the prover work. */
  async trial(keyed: KeyedCircuit, sample: () => Assignment): Promise<void> {
    const { zkeyPath } = keyed.key;
    if (this.#samples.has(zkeyPath) && !this.isStale(keyed) && !this.#trials.has(zkeyPath)) return;
    const trial =
      this.#trials.get(zkeyPath) ?? proveAssignment(keyed, sample(), this.by(Number.POSITIVE_INFINITY));
    this.#trials.set(zkeyPath, trial);
    try {
      await trial;
    } catch (error) {
      this.#samples.delete(zkeyPath);
      throw error;
    } finally {
      this.#trials.delete(zkeyPath);
    }
  }

  async #prove(deadline: number, order: Parameters<Prover["prove"]>): Promise<Proven> {
    if (this.#running < this.concurrency) this.#running++;
    else await new Promise<void>((start) => this.#waiting.push({ deadline, start }));
    try {
      const proven = await this.prover.prove(...order);
      const { zkeyPath } = order[1];
      const recent = this.#samples.get(zkeyPath)?.filter(({ at }) => Date.now() - at <= SAMPLE_LIFE_MS) ?? [];
      const samples = [...recent, { seconds: proven.witnessSeconds + proven.provingSeconds, at: Date.now() }];
      this.#samples.set(zkeyPath, samples.slice(-KEPT_SAMPLES));
      return proven;
    } finally {
      const nearest = Math.min(...this.#waiting.map((each) => each.deadline));
      const [next] = this.#waiting.splice(
        this.#waiting.findIndex((each) => each.deadline === nearest),
        1,
      );
      if (next) next.start();
      else this.#running--;
    }
  }
}
