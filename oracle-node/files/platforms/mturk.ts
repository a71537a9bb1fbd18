// A batch's results. It writes an empty field as {}, which is JSON with no answer in it.
import { withRadioGroups } from "../columns/radios.js";
import { leaveIf, type Platform } from "./platform.js";

export const mturk: Platform = (grid) => {
  const [task, answers] = [grid.named("hitid"), grid.matching(/^Answer\./i)];
  if (task.length === 0 || answers.length === 0) return undefined;
  return {
    platform: "MTurk",
    task,
    worker: grid.named("workerid"),
    label: withRadioGroups(grid, "Answer", answers),
    leaveOut: leaveIf(grid.named("assignmentstatus"), /^rejected$/i, "rejected"),
  };
};
