// What a request that is about to be made asks, and how its parameters say so.

import { dataLength, hexlify, toUtf8Bytes } from "ethers";
import { z } from "zod";
import { InputError } from "../../common/errors.js";
import { parseAs } from "../../common/schemas.js";
import type { ReadingListener } from "../../files/reading.js";
import { readTasks } from "../../files/tasks.js";
import { parametersSchema } from "../../protocol/parameters.js";
import { MAX_TASK_LIST_BYTES, taskListOf } from "../../protocol/task-list.js";

export interface QuestionDraft {
  /** Names. `parameters` may list the tasks instead. */
  readonly task?: readonly string[];
  /** The path of a file of tasks for people. */
  readonly tasks?: string;
  /** That file's. */
  readonly encoding?: string;
  readonly onRead?: ReadingListener;
  /** JSON. */
  readonly parameters?: string;
  readonly labels?: readonly string[];
  readonly decimals?: number;
  readonly instructions?: string;
}

export type Parameters = z.infer<typeof parametersSchema>;

/** The oracle's own limit. */
const MAX_PARAMETER_BYTES = 16_384;

export async function parametersOf(draft: QuestionDraft, isLocal: boolean): Promise<Parameters> {
  const { parameters = "{}", task, tasks, labels, decimals, instructions } = draft;
  let given: unknown;
  try {
    given = JSON.parse(parameters);
  } catch {
    throw new InputError(
      '--parameters is not JSON. Write it like {"tasks":[{"name":"ETH/USD","coin":"ethereum"}]}.',
    );
  }
  const strict = parametersSchema.extend({ instructions: z.string().optional() }).strict();
  const base = parseAs(strict, given, "--parameters");
  if (tasks !== undefined && base.tasks)
    throw new InputError("Both --tasks and --parameters list tasks. Leave one list out.");
  const names = labels ?? base.labels;
  if (
    tasks !== undefined &&
    names &&
    new Set(names.map((name) => name.trim()).filter(Boolean)).size < Math.max(2, names.length)
  )
    throw new InputError(
      "People need two or more labels, each with its own name. Give --labels, as cat,dog.",
    );
  return {
    tasks:
      tasks === undefined
        ? (task?.map((name) => ({ name })) ?? base.tasks)
        : await readTasks(tasks, isLocal, { encoding: draft.encoding, onRead: draft.onRead }),
    labels: names && [...names],
    decimals: decimals ?? base.decimals,
    instructions: instructions ?? base.instructions,
  };
}

/** Tasks that do not fit go in `list`, which the aggregator must be handed. */
export function encodeParameters({ tasks, ...rest }: Parameters): { encoded: string; list?: string } {
  const encode = (value: object): string => hexlify(toUtf8Bytes(JSON.stringify(value)));
  const list = tasks && taskListOf(tasks);
  const size = Buffer.byteLength(list?.text ?? "");
  if (size > MAX_TASK_LIST_BYTES)
    throw new InputError(
      `The tasks take ${(size / 2 ** 20).toFixed(1)} MiB, and the limit is ${MAX_TASK_LIST_BYTES / 2 ** 20}. Shorten them, or make several requests.`,
    );
  const whole = size <= 2 * MAX_PARAMETER_BYTES && encode({ tasks, ...rest });
  if (whole && dataLength(whole) <= MAX_PARAMETER_BYTES) return { encoded: whole };
  const encoded = encode({ taskList: list?.hash, ...rest });
  if (dataLength(encoded) <= MAX_PARAMETER_BYTES) return { encoded, list: list?.text };
  throw new InputError(
    `The labels and the instructions take over ${MAX_PARAMETER_BYTES} bytes. Shorten them.`,
  );
}
