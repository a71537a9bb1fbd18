import { at } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { counted, quoted } from "../common/text.js";
import type { Algorithm } from "../inference/algorithms.js";
import { DEFAULT_PRIOR } from "../inference/estimate.js";
import type { Participant } from "../inference/infer.js";
import { checkMethod, DEFAULT_ITERATIONS, MAX_CLASSES, type Method } from "../inference/method.js";
import type { Rules, Sheet } from "../inference/types.js";
import { toUnits } from "../protocol/decimal.js";
import type { Legend } from "../protocol/legend.js";
import { type AnswerFormat, MAX_REQUEST_TASKS, MAX_WORKERS, type Shape } from "../protocol/shape.js";
import { type AnswerOptions, type AnswerSet, answersIn } from "./answers.js";
import { readGold } from "./gold.js";
import { readLabels, readPriors } from "./pairs.js";
import { type ReadOptions, readTable } from "./read-table.js";

export interface JobOptions extends AnswerOptions, ReadOptions {
  /** Holds the file to a proof's limits. */
  readonly isForProof?: boolean;
  readonly algorithm?: Algorithm;
  readonly iterations?: number;
  readonly ties?: Method["ties"];
  readonly minAnswers?: number;
  /** Paths. */
  readonly priors?: string;
  readonly truth?: string;
  readonly gold?: string;
}

/** A file of answers, ready for inference. */
export interface Job {
  readonly method: Method & AnswerFormat;
  readonly rules: Rules;
  readonly tasks: readonly string[];
  readonly workers: readonly (Participant & { readonly name: string })[];
  readonly legend: Legend;
  /** Truths that the inference is given. */
  readonly gold?: Sheet;
  /** True labels by task, which only measure its accuracy. */
  readonly trueLabels?: ReadonlyMap<string, string>;
}

/** From a file, from standard input for "-", or from a file's content. */
export async function readJob(source: string | Buffer, options: JobOptions = {}): Promise<Job> {
  const { algorithm = "crh", iterations = DEFAULT_ITERATIONS, minAnswers = 1, tolerance, ties } = options;
  checkMethod({ algorithm, iterations, classes: tolerance ? 0 : 2, ties }, options.gold !== undefined);
  const { tasks, workers, format, legend } = await readTable(source, "answers", options, (table) => {
    const found = answersIn(table, options);
    if (options.isForProof) checkProvable(found, options.gold !== undefined);
    return found;
  });

  const beside = { onRead: options.onRead, likelyEncoding: options.encoding };
  const priors = options.priors === undefined ? undefined : await readPriors(options.priors, beside);
  if (priors && !workers.some(({ name }) => priors.has(name))) {
    throw new InputError(
      `${options.priors} names none of the workers. It needs the columns worker and prior.`,
    );
  }
  const trueLabels =
    options.truth === undefined ? undefined : await readLabels(options.truth, "truth", beside);
  if (trueLabels && !tasks.some((task) => trueLabels.has(task))) {
    throw new InputError(`${options.truth} names none of the tasks. It needs the columns task and label.`);
  }
  return {
    method: { algorithm, iterations, ...format, ...(ties === "unanswered" && { ties }) },
    rules: {
      taskCount: tasks.length,
      minAnswers,
      tolerance: tolerance ? toUnits(tolerance.absolute, legend.decimals ?? 0) : 0n,
      toleranceBps: tolerance?.bps ?? 0,
    },
    tasks,
    workers: workers.map((worker) => ({ ...worker, prior: priors?.get(worker.name) ?? DEFAULT_PRIOR })),
    legend,
    gold:
      options.gold === undefined
        ? undefined
        : await readGold(options.gold, tasks, legend.labels ?? [], beside),
    trueLabels,
  };
}

function checkProvable({ tasks, workers, format, reading }: AnswerSet, hasGold: boolean): void {
  const limits = [
    ["label", format.classes, MAX_CLASSES, "Merge some"],
    ["worker", workers.length, MAX_WORKERS - Number(hasGold), "Split the file"],
    ["task", tasks.length, MAX_REQUEST_TASKS, "Split the file"],
  ] as const;
  for (const [role, count, most, fix] of limits) {
    if (count <= most) continue;
    const names = reading.columns[role] ?? [];
    const place = names.length === 1 ? `the column ${quoted(at(names, 0))}` : "it";
    throw new InputError(
      `${place} has ${counted(count, role)}, and a proof takes up to ${most.toLocaleString("en")}${hasGold && role === "worker" ? " beside the gold" : ""}. ${fix}, check --${role}-column, or use "zkti infer", which proves nothing and takes more`,
    );
  }
}

/** The smallest circuit that holds a job. Gold takes a seat. */
export function shapeOf({ method, tasks, workers, gold }: Job): Shape {
  return {
    ...method,
    tasks: tasks.length,
    workers: workers.length + (gold ? 1 : 0),
    ...(gold && { gold: true }),
  };
}
