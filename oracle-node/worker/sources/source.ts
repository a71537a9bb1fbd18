import type { Logger } from "pino";
import { times } from "../../common/arrays.js";
import { JobError } from "../../common/errors.js";
import { printable } from "../../common/text.js";
import { parseAnswer } from "../../protocol/legend.js";
import { questionOf, type Task } from "../../protocol/parameters.js";
import type { Answerer } from "../drafts.js";

/** Gives a task's answer as text. It throws a JobError, whose message is fit for a log, if it has none. */
type TaskReader = (task: Task) => Promise<string>;

/** One request, as a source sees it. */
export interface Asking {
  readonly tasks: readonly Task[];
  /**
   * A source may wait until this is aborted, and must then finish promptly, throwing its reason for each task that is left.
   * Without one, it tries each task once and never waits.
   */
  readonly hurry?: AbortSignal;
  /** It already names the request and the query. */
  readonly log: Logger;
}

/** Called once for each request, so that its tasks can share what is fetched. */
export type Source = (asking: Asking) => TaskReader | Promise<TaskReader>;

export interface QueryOptions {
  /** The scale: a number is multiplied by 10^decimals and rounded. By default, what the request states. */
  readonly decimals?: number;
  /** A longer request is not answered, so that a stranger cannot spend our API quota. */
  readonly maxTasks: number;
}

const CONCURRENCY = 4;

/** A task whose source fails is skipped, never answered with 0. */
export function answererFor(source: Source, options: QueryOptions, nodeLog: Logger): Answerer {
  return async ({ id, terms, taskList }, shape, signal) => {
    const question = questionOf(terms.parameters, terms.taskCount, taskList);
    if (!question) throw new JobError("The request's parameters are not the JSON that workers expect.");
    if (terms.taskCount > options.maxTasks) throw new JobError("The request has more tasks than maxTasks.");
    const decimals = options.decimals ?? question.decimals;
    if (shape.classes === 0 && (decimals === undefined || decimals !== (question.decimals ?? decimals))) {
      throw new JobError("The request and the query must agree on decimals, and one must state them.");
    }

    const log = nodeLog.child({ requestId: id, query: terms.query });
    // A signal of our own, so that listeners do not pile up on one that many requests share.
    const hurry = signal && !signal.aborted ? AbortSignal.any([signal]) : undefined;
    const read = await source({ tasks: question.tasks, hurry, log });
    const answerTo = async (task: Task): Promise<bigint> => {
      const answer = parseAnswer((await read(task)).trim(), shape.classes, { ...question, decimals });
      if (answer === undefined)
        throw new JobError(shape.classes === 0 ? "the value is not a number" : "the value is not a label");
      if (shape.classes === 0 && BigInt.asIntN(shape.valueBits, answer) !== answer)
        throw new JobError("the value does not fit the circuit");
      return answer;
    };
    const answers: (bigint | null)[] = question.tasks.map(() => null);
    const queue = question.tasks.entries();
    let late = 0;
    const drain = async (): Promise<void> => {
      for (const [index, task] of queue) {
        try {
          answers[index] = await answerTo(task);
        } catch (error) {
          // Any other error may quote a secret or a value.
          const cause = error instanceof JobError ? error.message : "the source threw an error";
          if (hurry?.aborted && error === hurry.reason) late++;
          else log.warn({ task: index, name: printable(task.name), cause }, "skipped a task");
        }
      }
    };
    await Promise.all(times(CONCURRENCY, drain));
    if (late > 0) log.warn({ tasks: late }, "skipped the tasks that there was no time left for");
    return answers;
  };
}

export function scalarText(value: unknown): string {
  if (["string", "number", "bigint", "boolean"].includes(typeof value)) return String(value);
  throw new JobError(
    value === null || value === undefined ? "there is no value" : "the value is a list or an object",
  );
}
