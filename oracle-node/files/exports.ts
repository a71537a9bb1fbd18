// The CSV and TSV exports of labelling platforms.
import { columnsWhere, type Role, simplify } from "./column-names.js";

export interface Platform extends Readonly<Record<Role, number[]>> {
  /** A row whose status is "rejected" is left out. */
  readonly status?: number;
  /** Columns that together name a task, where no single one does. */
  readonly taskParts?: number[];
}

const LABEL_STUDIO_OWN = [
  "id",
  "annotator",
  "annotationid",
  "createdat",
  "updatedat",
  "leadtime",
  "agreement",
];
/** The names that Label Studio's templates give to a task's data. */
const LABEL_STUDIO_DATA = ["text", "image", "audio", "video", "html", "url", "data"];

export function recognisePlatform(header: readonly string[]): Platform | undefined {
  const named = (wanted: string): number[] => columnsWhere(header, (name) => simplify(name) === wanted);
  const matching = (pattern: RegExp): number[] => columnsWhere(header, (name) => pattern.test(name));
  const status = named("assignmentstatus")[0];

  if (named("hitid").length > 0 && matching(/^Answer\./i).length > 0) {
    return { task: named("hitid"), worker: named("workerid"), label: matching(/^Answer\./i), status };
  }
  if (named("assignmentworkerid").length > 0) {
    const task = named("assignmenttaskid");
    const taskParts = task.length > 0 ? undefined : matching(/^INPUT:/i);
    return {
      task: taskParts?.slice(0, 1) ?? task,
      taskParts,
      worker: named("assignmentworkerid"),
      label: matching(/^OUTPUT:/i),
      status,
    };
  }
  if (named("id").length > 0 && named("annotator").length > 0 && named("annotationid").length > 0) {
    const others = columnsWhere(
      header,
      (name) => ![...LABEL_STUDIO_OWN, ...LABEL_STUDIO_DATA].includes(simplify(name)),
    );
    const likely = [...named("label"), ...named("choice"), ...named("sentiment")];
    return { task: named("id"), worker: named("annotator"), label: likely.length === 1 ? likely : others };
  }
  return undefined;
}
