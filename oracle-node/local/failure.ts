import type { EventEmitter } from "node:events";
import { JobError, messageOf } from "../common/errors.js";

/**
 * Rejects at the first of these events, whose last argument is its cause.
 * On a private chain nothing fails by chance, so a retry would only hang.
 */
export function firstFailure(
  roles: readonly Pick<EventEmitter, "once">[],
  events: readonly string[],
): Promise<never> {
  const failure = new Promise<never>((_, reject) => {
    const stop = (...args: unknown[]): void =>
      reject(new JobError(`The demo stopped: ${messageOf(args.at(-1))}`));
    for (const role of roles) for (const event of events) role.once(event, stop);
  });
  failure.catch(() => undefined);
  return failure;
}
