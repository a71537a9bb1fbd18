// What "prodigy db-out" writes. "answer" is the button that ended a task, and "label" is the question, not its answer.
import { leaveIf, type Platform } from "./platform.js";

export const prodigy: Platform = (grid) => {
  const [input, question, answer] = ["_input_hash", "_task_hash", "answer"].map((name) => grid.exactly(name));
  if (!input || !question || !answer) return undefined;
  const given = grid.exactly("accept") ?? grid.exactly("user_input");
  const view = grid.exactly("_view_id");
  const isDrawn = view && grid.sample(view).some((name) => /manual|relations/.test(name));
  // One input may be asked about under several labels, and shuffled options change a task's hash.
  const hash = given ? input : question;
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
    label: given ? [given] : isDrawn ? [] : [answer],
    leaveOut: (cells) => ignored(cells) ?? (given && rejected(cells)),
    lacks: {
      worker: "Prodigy has named no worker in it. Export a dataset that was labelled in named sessions",
      label:
        "Prodigy's spans and regions are not one label to a task. Export choices, or name a field with --label-column",
    },
  };
};
