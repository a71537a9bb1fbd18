// Known truths, which kappa checks the workers against.
import { InputError } from "../common/errors.js";
import { fewOf, quoted } from "../common/text.js";
import { MAX_CLASSES } from "../inference/method.js";
import type { Sheet } from "../inference/types.js";
import { isSameLabel } from "./numbers.js";
import { readLabels } from "./pairs.js";
import type { ReadOptions } from "./read-table.js";
import { tidy } from "./table.js";

/** Rows of task and label, as a sheet over these tasks and labels. */
export async function readGold(
  path: string,
  tasks: readonly string[],
  labels: readonly string[],
  options: ReadOptions,
): Promise<Sheet> {
  const indices = Map.groupBy(tasks.keys(), (index) => tidy(tasks[index] ?? ""));
  const gold = new Map<number, bigint>();
  for (const [task, label] of await readLabels(path, "gold", options)) {
    const found = indices.get(task);
    if (!found)
      throw new InputError(
        `${path} has the task ${quoted(task)}, which is not one of the tasks. Correct it, or remove its row.`,
      );
    const exact = labels.findIndex((each) => tidy(each) === label);
    const k = exact >= 0 ? exact : labels.findIndex((each) => isSameLabel(each, label));
    if (k < 0)
      throw new InputError(
        `${path} has the label ${quoted(label)}, which is not one of ${fewOf(labels.map(quoted), MAX_CLASSES)}. Correct it, or remove its row.`,
      );
    for (const index of found) gold.set(index, BigInt(k));
  }
  if (gold.size === 0) throw new InputError(`${path} has no gold. It needs rows of task and label.`);
  return gold;
}
