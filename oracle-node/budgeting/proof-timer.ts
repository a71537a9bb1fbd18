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
  /** Its proof is timed before it is verified, so until it is over that time does not count. */
  #isFirstTrial = false;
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
    if (this.least === 0) return undefined;
    const isKnown = !this.#isFirstTrial && this.scheduler.seconds(this.keyed) !== undefined;
    if (!this.#trial && (!isKnown || this.scheduler.isStale(this.keyed))) {
      this.#isFirstTrial = !isKnown;
      this.#trial = this.#measure().finally(() => {
        [this.#trial, this.#isFirstTrial] = [undefined, false];
        if (!this.#failure) this.onMeasured();
      });
    }
    if (isKnown) return undefined;
    return this.#failure ?? "this node is still measuring how long a proof takes";
  }

  async #measure(): Promise<void> {
    try {
      await this.scheduler.trial(this.keyed, this.sample);
      this.#failure = undefined;
      this.log.info({ seconds: this.scheduler.seconds(this.keyed) }, "timed a proof");
    } catch (error) {
      this.#failure = "this node's prover failed on a trial proof";
      warnSeldom(this.log, { cause: messageOf(error) }, "a trial proof failed, so no request is taken on");
    }
  }
}
