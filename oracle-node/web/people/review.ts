import { at } from "../../common/arrays.js";
import { counted } from "../../common/text.js";
import { answerText } from "../../protocol/legend.js";
import { button, element, table } from "../dom.js";
import { actions, alert, type Screen } from "./screen.js";
import type { Work } from "./task.js";

const PAGE = 100;

interface Review extends Work {
  readonly deadline: string;
  readonly problem?: string;
  submit(): void;
}

function answerTable({ shape, question, draft, goTo }: Work): HTMLElement {
  const count = question.tasks.length;
  const [list, range] = [element("div", {}), element("span", { role: "status" })];
  let first = 0;
  const turn = (pages: number): void => {
    const wanted = first + pages * PAGE;
    if (wanted < 0 || wanted >= count) return;
    first = wanted;
    const rows = question.tasks.slice(first, first + PAGE).map(({ name, text }, i) => [
      button(String(first + i + 1), () => goTo(first + i), {
        "aria-label": `Change task ${first + i + 1}`,
        class: "small",
      }),
      (text ?? name).length > 80 ? `${(text ?? name).slice(0, 79)}…` : (text ?? name),
      answerText(at(draft.answers, first + i), shape.classes, question) ??
        element("span", { class: "muted" }, "skipped"),
    ]);
    list.replaceChildren(table("Your answers", ["Task", "Question", "Answer"], rows));
    range.textContent = `${first + 1} to ${first + rows.length}`;
  };
  turn(0);
  const paging =
    count > PAGE
      ? [
          actions(
            button("Earlier", () => turn(-1)),
            range,
            button("Later", () => turn(1)),
          ),
        ]
      : [];
  return element("div", {}, ...paging, list);
}

export function reviewScreen(review: Review): Screen {
  const { draft, goTo, problem, deadline, submit } = review;
  const [count, { answered }, skipped] = [draft.answers.length, draft, draft.answers.indexOf(null)];
  const back = (): void => goTo(count - 1);
  return {
    content: [
      element("h1", {}, "Review your answers"),
      element(
        "p",
        {},
        `You have answered ${answered.toLocaleString("en")} of ${counted(count, "task")}. Submit by ${deadline}.`,
      ),
      element(
        "p",
        { class: "muted" },
        answered > 0
          ? "Nothing has been sent yet. Your wallet will ask for one signature, which is free. After that, your answers cannot be changed."
          : "Answer at least one task before you submit.",
      ),
      ...(problem ? [alert(problem)] : []),
      actions(
        answered > 0 && button("Submit", submit, { class: "primary" }),
        button("Back", back),
        skipped >= 0 && button("Go to the first skipped task", () => goTo(skipped)),
      ),
      answerTable(review),
    ],
    keys: { b: back, arrowleft: back },
  };
}
