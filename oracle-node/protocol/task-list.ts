// Tasks that are too long for a request's parameters. Those name the list by its hash, and the aggregator keeps it.
import { keccak256, toUtf8String } from "ethers";
import { z } from "zod";
import { formatHeader, hash } from "../common/schemas.js";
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

/** Undefined if the parameters name no list. */
export function taskListHashOf(parameters: string): string | undefined {
  try {
    return z.object({ taskList: hash }).parse(JSON.parse(toUtf8String(parameters))).taskList;
  } catch {
    return undefined;
  }
}

/** Whether it is the list that the parameters name, in a format that we read. */
export function isTaskListOf(parameters: string, text: string): boolean {
  try {
    return textHash(text) === taskListHashOf(parameters) && listSchema.safeParse(JSON.parse(text)).success;
  } catch {
    return false;
  }
}
