import type { OracleRequest } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import type { Shape } from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";

/**
 * One answer per task, with null for a skip. It may wait for a whole sheet until `hurry` is aborted,
 * which is as late as it is safe to commit, and should then give what it has.
 * `taskList` is the JSON of the list that the parameters name by its hash, if they do.
 */
export type Answerer = (
  request: OracleRequest & { readonly taskList?: string },
  shape: Shape,
  hurry?: AbortSignal,
) => Promise<Answers>;

interface Draft {
  readonly hurry: AbortController;
  outcome?: { answers: Answers } | { error: unknown };
  readonly failures: number;
  /** When a source that failed may be asked again. */
  retryAt: number;
}

const MAX_PAUSE_POLLS = 600;

/** Sheets that are being filled in. That goes on beside the steps, since it may take most of a commit window. */
export class Drafts {
  readonly #drafts = new Map<string, Draft>();

  /** @param onReady Called when `take` has something new for a request. */
  constructor(
    private readonly pollMs: number,
    private readonly onReady: (id: string) => void,
    private readonly onFailed: (id: string, error: unknown) => void,
  ) {}

  has(id: string): boolean {
    return this.#drafts.has(id);
  }

  /** The answers if they are ready, and else how long until it is worth asking again, unless `onReady` is called first. */
  take(request: OracleRequest, shape: Shape, answerer: Answerer, isLate: boolean): Answers | number {
    const draft = this.#drafts.get(request.id);
    if (draft?.outcome && "answers" in draft.outcome) return draft.outcome.answers;
    // A source that keeps failing is asked less and less often, and once more at the last safe moment.
    const isRetryDue =
      draft?.outcome && (Date.now() >= draft.retryAt || (isLate && !draft.hurry.signal.aborted));
    if (!draft || isRetryDue)
      void this.#fill(request, shape, answerer, isLate, draft ? draft.failures + 1 : 0);
    else if (draft.outcome) return draft.retryAt - Date.now();
    else if (isLate) draft.hurry.abort();
    return Number.POSITIVE_INFINITY;
  }

  drop(id: string): void {
    const draft = this.#drafts.get(id);
    this.#drafts.delete(id);
    draft?.hurry.abort();
  }

  dropAll(): void {
    for (const id of [...this.#drafts.keys()]) this.drop(id);
  }

  async #fill(
    request: OracleRequest,
    shape: Shape,
    answerer: Answerer,
    isLate: boolean,
    failures: number,
  ): Promise<void> {
    const draft: Draft = { hurry: new AbortController(), failures, retryAt: 0 };
    this.#drafts.set(request.id, draft);
    if (isLate) draft.hurry.abort();
    try {
      const answers = await answerer(request, shape, draft.hurry.signal);
      // An empty sheet would count toward the quorum and earn nothing.
      if (answers.every((answer) => answer === null)) throw new JobError("No source gave an answer.");
      draft.outcome = { answers };
    } catch (error) {
      draft.outcome = { error };
      draft.retryAt = Date.now() + this.pollMs * Math.min(MAX_PAUSE_POLLS, 2 ** failures);
    }
    if (this.#drafts.get(request.id) !== draft) return;
    if ("error" in draft.outcome) this.onFailed(request.id, draft.outcome.error);
    this.onReady(request.id);
  }
}
