import { pathToFileURL } from "node:url";
import { InputError, JobError, messageOf } from "../../common/errors.js";
import type { Task } from "../../protocol/parameters.js";
import { type Source, scalarText } from "./source.js";

/** What a module source exports by default. Null or undefined skips the task. */
export type TaskAnswerer = (task: Task, signal: AbortSignal) => TaskAnswer | Promise<TaskAnswer>;
type TaskAnswer = string | number | bigint | boolean | null | undefined;

export async function moduleSource(path: string, timeoutMs = 10_000): Promise<Source> {
  const { default: answer }: { default?: TaskAnswerer } = await import(pathToFileURL(path).href).catch(
    (error) => {
      throw new InputError(`Cannot load ${path}: ${messageOf(error)}`);
    },
  );
  if (typeof answer !== "function") throw new InputError(`${path} must export a function by default.`);

  return ({ hurry }) =>
    async (task) => {
      hurry?.throwIfAborted();
      const controller = new AbortController();
      const { promise: late, reject } = Promise.withResolvers<never>();
      const giveUp = (reason: unknown): void => {
        reject(reason);
        controller.abort();
      };
      const onHurry = (): void => giveUp(hurry?.reason);
      const timer = setTimeout(() => giveUp(new JobError(`no answer within ${timeoutMs} ms`)), timeoutMs);
      hurry?.addEventListener("abort", onHurry);
      try {
        return scalarText(await Promise.race([answer(task, controller.signal), late]));
      } finally {
        clearTimeout(timer);
        hurry?.removeEventListener("abort", onHurry);
      }
    };
}
