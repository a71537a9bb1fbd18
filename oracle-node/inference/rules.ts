import type { Rules } from "./types.js";

/** The rules alone, out of anything that has them, such as a request's terms. */
export function rulesOf({ taskCount, minAnswers, tolerance, toleranceBps }: Rules): Rules {
  return { taskCount, minAnswers, tolerance, toleranceBps };
}
