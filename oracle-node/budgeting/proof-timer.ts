import type { Logger } from "pino";
import { messageOf } from "../common/errors.js";
import { warnSeldom } from "../common/log.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import type { Assignment } from "../protocol/assignment.js";
import type { ProofScheduler } from "../proving/scheduler.js";

/** A proof is allowed this many times its measured time, for a busy machine and for the work around it. */
const MARGIN = 3;

/** How long to allow for one proof of a circuit. */
export class ProofTimer {
  #trial: Promise<void> | undefined;
  #failure: string | undefined;

  /** @param least The operator's own figure, in seconds. 0 also does away with the trial proof. */
  constructor(
    private readonly scheduler: ProofScheduler,
    private readonly keyed: KeyedCircuit,
    private readonly sample: () => Assignment,
    private readonly least: number | undefined,
    private readonly log: Logger,
    private readonly onMeasured: () => void,
  ) {}

  get seconds(): number {
    return Math.max(this.least ?? 0, MARGIN * (this.scheduler.seconds(this.keyed) ?? 0));
  }

  /** Why `seconds` cannot be relied on yet. Until it can, each call makes sure that a trial proof is under way. */
  obstacle(): string | undefined {
    if (this.least === 0 || (!this.#trial && this.scheduler.seconds(this.keyed) !== undefined))
      return undefined;
    this.#trial ??= this.#measure();
    return this.#failure ?? "this node is still measuring how long a proof takes";
  }

  async #measure(): Promise<void> {
    try {
      await this.scheduler.trial(this.keyed, this.sample);
      [this.#failure, this.#trial] = [undefined, undefined];
      this.log.info({ seconds: this.scheduler.seconds(this.keyed) }, "timed a proof");
      this.onMeasured();
    } catch (error) {
      [this.#failure, this.#trial] = ["this node's prover failed on a trial proof", undefined];
      warnSeldom(this.log, { cause: messageOf(error) }, "a trial proof failed, so no request is taken on");
    }
  }
}
