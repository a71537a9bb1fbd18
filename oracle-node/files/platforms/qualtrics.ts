// A survey's responses: a row for each person and a column for each question, under up to three rows of header.
import { leaveIf, type Platform } from "./platform.js";

/** A status is saved as words or as its number. */
const [PREVIEW, SPAM] = [/preview|test|^(1|2|17)$/i, /spam|^(8|9|12)$/i];

export const qualtrics: Platform = (grid) => {
  const [response, start] = [grid.named("responseid"), grid.named("startdate")];
  if (response.length === 0 || start.length === 0) return undefined;
  const filters = [
    leaveIf(start, /^Start ?Date|^\{"ImportId"/, "a header"),
    leaveIf(response, /^Response ?ID$/i, "a header"),
    leaveIf(grid.named("status"), SPAM, "spam"),
    leaveIf(grid.named("status"), PREVIEW, "a preview"),
  ];
  return {
    platform: "Qualtrics",
    task: [],
    worker: grid.named("prolificpid", "workerid", "responseid"),
    label: [],
    leaveOut: (cells) => filters.map((filter) => filter(cells)).find(Boolean),
    lacks: {
      label:
        "in a Qualtrics survey, each question is a task. Name the ones that share their labels, as --label-column 'Q*' or Q1,Q2",
    },
  };
};
