// What this browser keeps of one person's work on one request, so that a reload loses nothing.
import { z } from "zod";
import { times } from "../../common/arrays.js";
import { formatHeader } from "../../common/schemas.js";

const schema = z.object({
  ...formatHeader("zkti-draft"),
  /** Null is a skip, or a task that is not yet reached. */
  answers: z.array(
    z
      .string()
      .regex(/^-?\d+$/)
      .nullable(),
  ),
  /** The task on the screen. Past the last is the review. */
  position: z.int().min(0),
  /** As JSON, once it is made. It stands for the answers from then on. */
  receipt: z.string().optional(),
});

/** Storage can be blocked or full, and the page works without it. */
export function recall(key: string): string | undefined {
  try {
    return localStorage.getItem(`zkti ${key}`) ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(key: string, value: string): boolean {
  try {
    localStorage.setItem(`zkti ${key}`, value);
    return true;
  } catch {
    return false;
  }
}

export class Draft {
  readonly answers: (bigint | null)[];
  position = 0;
  receipt: string | undefined;
  isSaved = true;
  readonly #key: string;

  constructor(requestId: string, worker: string, taskCount: number) {
    this.#key = `${requestId} ${worker}`;
    this.answers = times(taskCount, () => null);
    this.reload();
  }

  /** Whether anything is stored. */
  reload(): boolean {
    const stored = this.#stored();
    if (!stored) return false;
    for (const task of this.answers.keys()) {
      const answer = stored.answers[task] ?? null;
      this.answers[task] = answer === null ? null : BigInt(answer);
    }
    [this.position, this.receipt] = [Math.min(stored.position, this.answers.length), stored.receipt];
    return true;
  }

  get answered(): number {
    return this.answers.filter((answer) => answer !== null).length;
  }

  /** Once their commitment is on the chain, the answers need not stay on this device. */
  forgetAnswers(): void {
    if (this.answered === 0) return;
    this.answers.fill(null);
    this.save();
  }

  dropReceipt(): void {
    this.receipt = undefined;
    this.#write();
  }

  save(): void {
    // Another tab may have submitted meanwhile.
    this.receipt ??= this.#stored()?.receipt;
    this.#write();
  }

  #write(): void {
    const { position } = this;
    const answers = this.answers.map((answer) => (answer === null ? null : String(answer)));
    const content = { format: "zkti-draft", version: 1, answers, position, receipt: this.receipt };
    this.isSaved = !this.#isOfLaterVersion() && remember(this.#key, JSON.stringify(content));
  }

  /** A later page wrote it, and it may hold a receipt. */
  #isOfLaterVersion(): boolean {
    try {
      return JSON.parse(recall(this.#key) ?? "").version > 1;
    } catch {
      return false;
    }
  }

  #stored(): z.infer<typeof schema> | undefined {
    try {
      return schema.parse(JSON.parse(recall(this.#key) ?? ""));
    } catch {
      return undefined;
    }
  }
}
