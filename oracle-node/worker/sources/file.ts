import { JobError } from "../../common/errors.js";
import { printable } from "../../common/text.js";
import { readLabels } from "../../files/pairs.js";
import { tidy } from "../../files/table.js";
import { LabelsFile, type Rows } from "./labels-file.js";
import { type Asking, type Source, scalarText } from "./source.js";

/** How many of the missing tasks a log line names. */
const NAMED = 5;

/** A file of task,label rows, matched by the task's name. A request waits until each of its tasks has a row. */
export async function fileSource(path: string): Promise<Source> {
  await readLabels(path, "answers");
  const file = new LabelsFile(path);
  return async (asking) => {
    const { labels, problem } = await gather(file, asking);
    return async ({ name }) => {
      const label = labels.get(tidy(name));
      if (label === undefined) {
        asking.hurry?.throwIfAborted();
        throw new JobError(problem ?? "the file has no row for it");
      }
      return scalarText(label || null);
    };
  };
}

/** The labels of a request's tasks, once all have a row or there is no more time. */
async function gather(file: LabelsFile, { tasks, hurry, log }: Asking): Promise<Rows> {
  const names = tasks.map(({ name }) => tidy(name));
  const labels = new Map<string, string>();
  let reading = await file.read();
  let reported: string | undefined;
  for (let isFirst = true; ; isFirst = false) {
    const { problem, isQuiet } = reading;
    // A file that is being saved has lost its rows only for the moment, so those that we have seen are kept.
    if (isQuiet && !problem) labels.clear();
    const missing: string[] = [];
    for (const name of names) {
      const label = reading.labels.get(name);
      if (label === undefined) missing.push(name);
      else labels.set(name, label);
    }
    if (missing.length === 0 || !hurry || hurry.aborted) return { labels, problem };

    if (isFirst) {
      const first = missing.slice(0, NAMED).map((name) => printable(name));
      log.info({ path: file.path, missing: missing.length, first }, "waiting for a row for each task");
    }
    if (problem && isQuiet && problem !== reported) {
      log.warn({ cause: problem }, "waiting for a file that can be read");
      reported = problem;
    }
    reading = await file.after(reading, hurry);
  }
}
