// The full report of CrowdFlower, which became Figure Eight and then Appen. Its own columns start with an underscore.
import { isRecord, listOf, type Unnest } from "../formats/json-records.js";
import { leaveIf, type Platform } from "./platform.js";

export const crowdFlower: Platform = (grid) => {
  const [task, worker] = [grid.exactly("_unit_id"), grid.exactly("_worker_id")];
  if (!task || !(worker || grid.exactly("_trusted_judgments"))) return undefined;
  // The report does not mark which columns are the job's input, but those are the same in all of a unit's rows.
  const fields = grid.matching(/^(?!_|orig_)(?!.*_gold(_reason)?$)./s);
  const tested = fields.filter(({ name }) => grid.exactly(`${name}_gold`));
  const asked = fields.filter((field) => tested.includes(field) || grid.variesWithin(task, field));
  return {
    platform: "CrowdFlower or Appen",
    task: [task],
    worker: worker ? [worker] : [],
    label: asked.some(({ name }) => !/comment|feedback|remark|note|reason/i.test(name)) ? asked : fields,
    leaveOut: leaveIf([grid.exactly("_tainted")], /^true$/i, "tainted"),
    lacks: { worker: "it has no worker column, so it is the aggregated report. Download the full report" },
  };
};

/** The JSON report has a line for each unit. */
export const unnestCrowdFlower: Unnest = ({ id, results }) =>
  isRecord(results) && Array.isArray(results.judgments)
    ? listOf(results.judgments).map(({ worker_id, tainted, data }) => ({
        ...(isRecord(data) && data),
        ...{ _unit_id: id, _worker_id: worker_id, _tainted: tainted },
      }))
    : undefined;
