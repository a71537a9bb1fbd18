// What "prodigy db-out" writes. "answer" is the button that ended a task, and "label" is the question, not its answer.
import { leaveIf, type Platform } from "./platform.js";

export const prodigy: Platform = (grid, chosenLabel) => {
  const [input, question, answer] = ["_input_hash", "_task_hash", "answer"].map((name) => grid.exactly(name));
  if (!input || !question || !answer) return undefined;
  const view = grid.exactly("_view_id");
  const shows = (pattern: RegExp): boolean =>
    view !== undefined && grid.sample(view).some((name) => pattern.test(name));
  const choice = grid.exactly("accept");
  const given =
    chosenLabel === "answer"
      ? undefined
      : (choice ?? (shows(/text_input/) ? grid.exactly("user_input") : undefined));
  const isDrawn = shows(/manual|relations/);
  // In these the button only submits, or may.
  const isBinary = !choice && !isDrawn && !shows(/text_input|blocks/);
  // One input may be asked about under several labels, and shuffled options change a task's hash.
  const hash = isBinary ? question : input;
  const id = grid.exactly("id");
  const isIdEnough =
    id && !grid.some((cells, row) => id.read(cells, row) === "") && !grid.variesWithin(id, hash, Infinity);
  const [ignored, rejected] = [
    leaveIf([answer], /^ignore$/, "ignored"),
    leaveIf([answer], /^reject$/, "rejected"),
  ];
  return {
    platform: "Prodigy",
    task: [isIdEnough ? id : hash],
    worker: grid.named("annotatorid", "sessionid", "annotator", "worker"),
    label: given ? [given] : isBinary ? [answer] : [],
    leaveOut: (cells) => ignored(cells) ?? (given && rejected(cells)),
    lacks: {
      worker: "Prodigy has named no worker in it. Export a dataset that was labelled in named sessions",
      ...(isDrawn && {
        label:
          "Prodigy's spans and regions are not one label to a task. Export choices, or name a field with --label-column",
      }),
    },
    ...(given &&
      grid.some((cells, row) => given.read(cells, row) === "[]" && answer.read(cells, row) === "accept") && {
        warning:
          'Some tasks were accepted with no choice, and count as skips. If that means "none of these", give it an option of its own.',
      }),
  };
};
