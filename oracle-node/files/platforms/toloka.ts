import { joined } from "../columns/grid.js";
import { columnsFor } from "../columns/names.js";
import { leaveIf, type Platform } from "./platform.js";

export const toloka: Platform = (grid) => {
  const [worker, inputs] = [grid.named("assignmentworkerid"), grid.matching(/^INPUT:/i)];
  const lacksWorker = inputs.length > 0 && columnsFor("worker", grid.header).length === 0;
  if (worker.length === 0 && !lacksWorker) return undefined;
  const ids = grid.named("assignmenttaskid");
  return {
    platform: "Toloka",
    task: ids.length > 0 || inputs.length === 0 ? ids : [joined(inputs)],
    worker,
    label: grid.matching(/^OUTPUT:/i),
    leaveOut: leaveIf(grid.named("assignmentstatus"), /^rejected$/i, "rejected"),
    lacks: {
      worker:
        "it has no worker column, so it is a Toloka pool's tasks or its aggregated results. Download the results with each worker's id",
    },
  };
};
