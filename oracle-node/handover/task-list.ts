import type { OracleRequest } from "../abi/request.js";
import { JobError, messageOf } from "../common/errors.js";
import { fetchBounded } from "../common/http.js";
import { MAX_TASK_LIST_BYTES, taskListHashOf, taskListProblem } from "../protocol/task-list.js";
import { routeOf } from "./hand.js";

/**
 * The list that a request names, checked against its hash, or undefined if it names none.
 * @param url The aggregator's, from the configuration and never from the request.
 */
export async function fetchTaskList(url: string, { id, terms }: OracleRequest): Promise<string | undefined> {
  if (!taskListHashOf(terms.parameters)) return undefined;
  const limits = { timeoutMs: 60_000, maxBytes: MAX_TASK_LIST_BYTES };
  const { status, text } = await fetchBounded(routeOf(url, `v1/requests/${id}/tasks`), {}, limits).catch(
    (error: unknown) => {
      throw new JobError(`Could not get the list of tasks from the aggregator: ${messageOf(error)}.`);
    },
  );
  if (status !== 200) throw new JobError(`The aggregator does not give the list of tasks: HTTP ${status}.`);
  const problem = taskListProblem(terms, text);
  if (problem) throw new JobError(`The aggregator's list of tasks ${problem}.`);
  return text;
}
