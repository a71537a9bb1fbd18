// Follows a file of task,label rows that a person or a program may be writing.
import { hash } from "node:crypto";
import { stat } from "node:fs/promises";
import { serialQueue } from "../../common/async.js";
import { messageOf } from "../../common/errors.js";
import { labelsIn } from "../../files/pairs.js";
import { finishedPart, parseTable } from "../../files/read-table.js";
import { MAX_FILE_BYTES } from "../../files/table.js";
import { readBounded } from "../../storage/file.js";

const POLL_MS = 500;
/** A file that has not changed for this long is taken to be written to its end. */
const QUIET_MS = 5000;

export interface Rows {
  readonly labels: ReadonlyMap<string, string>;
  /** Why there are no labels, fit for a log. */
  readonly problem?: string;
}

const NO_LABELS: Rows["labels"] = new Map();

/** The file at one moment. It stays the same object until something in it changes. */
export interface Reading extends Rows {
  /** Until it is, a last row with no line break is left out, and a row that is missing may be on its way back. */
  readonly isQuiet: boolean;
}

export class LabelsFile {
  #reading: Reading = { labels: NO_LABELS, isQuiet: false };
  /** What the file system said of the file when it was last read, and since when. */
  #version = { stamp: "", seenAt: 0 };
  #parsed?: Rows & { readonly digest: string };
  readonly #inTurn = serialQueue();
  #nextRead?: Promise<Reading>;
  readonly #listeners = new Set<() => void>();
  #timer?: NodeJS.Timeout;

  constructor(readonly path: string) {}

  /** The file as it is now. Those who ask together share one look at it. */
  read(): Promise<Reading> {
    this.#nextRead ??= this.#inTurn(async () => {
      this.#nextRead = undefined;
      const before = this.#reading;
      this.#reading = await this.#look();
      if (this.#reading !== before) for (const listener of this.#listeners) listener();
      return this.#reading;
    });
    return this.#nextRead;
  }

  /** The first reading that differs from this one, or the latest once `hurry` is aborted. One timer serves all who wait. */
  async after(known: Reading, hurry: AbortSignal): Promise<Reading> {
    if (known === this.#reading && !hurry.aborted) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          hurry.removeEventListener("abort", wake);
          this.#listeners.delete(wake);
          if (this.#listeners.size === 0) clearInterval(this.#timer);
          resolve();
        };
        if (this.#listeners.size === 0) this.#timer = setInterval(() => this.read(), POLL_MS);
        this.#listeners.add(wake);
        hurry.addEventListener("abort", wake);
      });
    }
    return hurry.aborted ? this.read() : this.#reading;
  }

  async #look(isRetry = false): Promise<Reading> {
    const { stamp, changedAt } = await this.#stat();
    if (stamp !== this.#version.stamp) this.#version = { stamp, seenAt: performance.now() };
    // Two writes in quick succession can leave the same stamp, so it counts only once the file is quiet.
    else if (this.#reading.isQuiet && this.#parsed) return this.#reading;
    // The second measure is for a file server whose clock runs ahead of ours.
    const isQuiet = Math.max(Date.now() - changedAt, performance.now() - this.#version.seenAt) >= QUIET_MS;

    const all = await readBounded(this.path, MAX_FILE_BYTES).catch((error) => messageOf(error));
    if (typeof all === "string") {
      this.#parsed = undefined;
      return this.#readingOf({ labels: NO_LABELS, problem: all }, isQuiet);
    }
    // Read while it changed, it may be part old and part new.
    if ((await this.#stat()).stamp !== stamp)
      return isRetry ? this.#readingOf(this.#reading, false) : this.#look(true);

    const bytes = isQuiet ? all : finishedPart(all);
    const digest = hash("sha256", bytes);
    if (digest !== this.#parsed?.digest) this.#parsed = { digest, ...(await this.#parse(bytes)) };
    return this.#readingOf(this.#parsed, isQuiet);
  }

  async #parse(bytes: Buffer): Promise<Rows> {
    try {
      return { labels: labelsIn(await parseTable(bytes)) };
    } catch (error) {
      // Only the place, since the rest of the message may quote a label.
      const place = /^(line|row|record) \d+/.exec(messageOf(error))?.[0];
      const problem = `${this.path} cannot be read as task,label rows${place ? `, at ${place}` : ""}`;
      return { labels: NO_LABELS, problem };
    }
  }

  #readingOf({ labels, problem }: Rows, isQuiet: boolean): Reading {
    const last = this.#reading;
    const isSame = labels === last.labels && problem === last.problem && isQuiet === last.isQuiet;
    return isSame ? last : { labels, problem, isQuiet };
  }

  async #stat(): Promise<{ stamp: string; changedAt: number }> {
    const found = await stat(this.path).catch(() => undefined);
    return found
      ? { stamp: [found.ino, found.size, found.mtimeMs, found.ctimeMs].join(), changedAt: found.mtimeMs }
      : { stamp: "missing", changedAt: Date.now() };
  }
}
