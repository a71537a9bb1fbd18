// A survey's responses: a row for each person and a column for each question, under up to three rows of header.
import { columnsFor, ROLES } from "../columns/names.js";
import { leaveIf, type Platform } from "./platform.js";

/** A status is saved as words or as its number. */
const [PREVIEW, SPAM] = [/preview|test|^(1|2|17)$/i, /spam|^(8|9|12)$/i];
/** Its own scores, the order of the options, typed remarks and timings. */
const NO_ANSWER = /^Q_|_DO(_|$)|_TEXT$|_(First Click|Last Click|Page Submit|Click Count)$/;

export const qualtrics: Platform = (grid) => {
  const [response, start] = [grid.matching(/^Response ?I[dD]$/), grid.matching(/^Start ?Date$/)];
  const isList = ROLES.every((role) => columnsFor(role, grid.header).length > 0);
  if (response.length === 0 || start.length === 0 || isList) return undefined;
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
    questions: grid.columns.filter(({ name }) => !NO_ANSWER.test(name)),
    leaveOut: (cells) => filters.map((filter) => filter(cells)).find(Boolean),
    lacks: {
      label:
        "in a Qualtrics survey, each question is a task. Name the ones that share their labels, as --label-column 'Q*' or Q1,Q2",
    },
  };
};
