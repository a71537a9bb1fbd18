// The export of classifications. "annotations" lists the workflow's questions, each with its value.
import { joined } from "../columns/grid.js";
import { listOf } from "../formats/json-records.js";
import type { Platform } from "./platform.js";

/** A field for each question. A combined question holds a list of others. */
function byQuestion(annotations: unknown): unknown {
  const asked = listOf(annotations).filter(({ task }) => typeof task === "string");
  if (asked.length === 0) return annotations;
  return asked.map(({ task, value }) =>
    listOf(value).some((part) => "task" in part) ? byQuestion(value) : { [String(task)]: value },
  );
}

export const zooniverse: Platform = (grid) => {
  const [subject, annotations] = [grid.exactly("subject_ids"), grid.exactly("annotations")];
  if (!subject || !annotations) return undefined;
  const workflow = grid.exactly("workflow_id");
  const isMixed = workflow !== undefined && new Set(grid.sample(workflow, Infinity)).size > 1;
  return {
    platform: "Zooniverse",
    task: [isMixed ? joined([workflow, subject]) : subject],
    worker: grid.named("username", "userid"),
    label: [annotations],
    reshape: byQuestion,
    ...(isMixed && {
      warning:
        "It has several workflows, whose questions may share a name and differ. Export one workflow at a time.",
    }),
  };
};
