import { toUtf8String } from "ethers";
import { z } from "zod";
import { times } from "../common/arrays.js";
import { type Legend, MAX_DECIMALS, type TruthRow, truthRows } from "./legend.js";
import type { Answers } from "./sheet.js";

/** A task's name, and any values that a worker's source needs to answer it. */
export type Task = Readonly<Record<string, string>> & { readonly name: string };

const taskSchema = z.union([z.string().transform((name) => ({ name })), z.record(z.string(), z.string())]);

/** The JSON that our nodes expect in a request's `parameters`. The contract does not read it. */
export const parametersSchema = z.object({
  tasks: z.array(taskSchema).optional(),
  /** What each class is called. */
  labels: z.array(z.string()).max(16).optional(),
  /** A numeric answer is in units of 10^(−decimals). */
  decimals: z.int().min(0).max(MAX_DECIMALS).optional(),
  /** For people. Anything but text is passed over, since an earlier release let this key hold anything. */
  instructions: z.string().optional().catch(undefined),
});

export interface Question extends Legend {
  /** A task that the parameters leave out is named by its index. */
  readonly tasks: readonly Task[];
  readonly instructions?: string;
}

/**
 * Undefined if the parameters are neither empty nor such JSON.
 * @param list The list of tasks that they name, if `taskListProblem` finds none.
 */
export function questionOf(parameters: string, taskCount: number, list?: string): Question | undefined {
  try {
    const { tasks, ...legend } = parametersSchema.parse(
      parameters === "0x" ? {} : JSON.parse(toUtf8String(parameters)),
    );
    const given: readonly (string | Partial<Task>)[] =
      list === undefined ? (tasks ?? []) : JSON.parse(list).tasks;
    const taskAt = (index: number): Task => {
      const task = given[index];
      return { name: String(index), ...(typeof task === "string" ? { name: task } : task) } as Task;
    };
    return { ...legend, tasks: times(taskCount, taskAt) };
  } catch {
    return undefined;
  }
}

/** What "zkti request make" calls the file that it saved a request's gold in. Workers pass over it. */
export function goldIdOf(parameters: string): string | undefined {
  try {
    return z.object({ gold: z.string().regex(/^[0-9a-f]{12}$/) }).parse(JSON.parse(toUtf8String(parameters)))
      .gold;
  } catch {
    return undefined;
  }
}

/** A request's truths, in the words of its question if it has one. */
export function namedTruths(truths: Answers, classes: number, question: Question | undefined): TruthRow[] {
  const { tasks = [], ...legend } = question ?? {};
  return truthRows(
    truths,
    classes,
    tasks.map(({ name }) => name),
    legend,
  );
}
