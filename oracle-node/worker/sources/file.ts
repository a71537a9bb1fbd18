import { JobError } from "../../common/errors.js";
import { readLabels } from "../../files/pairs.js";
import { tidy } from "../../files/table.js";
import { type Source, scalarText } from "./source.js";

/** A file of task,label rows, matched by the task's name. It is read anew for each request. */
export async function fileSource(path: string): Promise<Source> {
  await readLabels(path);
  return () => {
    let labels: Promise<Map<string, string>> | undefined;
    return async ({ name }) => {
      labels ??= readLabels(path).catch(() =>
        Promise.reject(new JobError(`${path} cannot be read as task,label rows`)),
      );
      return scalarText((await labels).get(tidy(name)));
    };
  };
}
