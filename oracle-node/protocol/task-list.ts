// Tasks that are too long for a request's parameters. Those name the list by its hash, and the aggregator keeps it.
import { keccak256, toUtf8String } from "ethers";
import { z } from "zod";
import { InputError } from "../common/errors.js";
import { formatHeader, hash, parseAs } from "../common/schemas.js";
import { counted, printable } from "../common/text.js";
import { parametersSchema } from "./parameters.js";
import { MAX_REQUEST_TASKS } from "./shape.js";

export const MAX_TASK_LIST_BYTES = 8 * 2 ** 20;

const listSchema = z.object({
  ...formatHeader("zkti-tasks"),
  tasks: parametersSchema.shape.tasks.unwrap().max(MAX_REQUEST_TASKS),
});

// ethers' own encoder takes seconds over megabytes.
const textHash = (text: string): string => keccak256(new TextEncoder().encode(text));

export function taskListOf(tasks: z.infer<typeof listSchema>["tasks"]): { text: string; hash: string } {
  const text = JSON.stringify({ format: "zkti-tasks", version: 1, tasks });
  return { text, hash: textHash(text) };
}

/** Undefined if the parameters name no list, or have tasks of their own, which are all that the first release reads. */
export function taskListHashOf(parameters: string): string | undefined {
  try {
    return z
      .object({ taskList: hash, tasks: z.undefined().optional() })
      .parse(JSON.parse(toUtf8String(parameters))).taskList;
  } catch {
    return undefined;
  }
}

/** Why the text cannot be this request's list, as the end of a sentence about it. */
export function taskListProblem(
  { parameters, taskCount }: { parameters: string; taskCount: number },
  text: string,
): string | undefined {
  if (textHash(text) !== taskListHashOf(parameters))
    return "is not the one that the request names by its hash";
  try {
    const { length } = parseAs(listSchema, JSON.parse(text), "").tasks;
    return length === taskCount
      ? undefined
      : `has ${counted(length, "task")}, and the request has ${taskCount}`;
  } catch (error) {
    // The reasons may name a task's keys, which are the requester's text.
    return error instanceof InputError ? printable(error.message.slice(1, -1), 200) : "is not JSON";
  }
}
