// One task at a time.
import { at, times } from "../../common/arrays.js";
import { formatUnits, parseDecimal, toUnits } from "../../protocol/decimal.js";
import type { Question, Task } from "../../protocol/parameters.js";
import type { Shape } from "../../protocol/shape.js";
import { button, type Content, element } from "../dom.js";
import type { Draft } from "./draft.js";
import { actions, alert, type Screen } from "./screen.js";
import { renderInstructions } from "./terms.js";

/** By class. S, B and R are taken. */
const KEYS = "1234567890acdefg";

export interface Work {
  readonly shape: Shape;
  readonly question: Question;
  readonly draft: Draft;
  /** Saves the draft, and shows that task or, past the last, the review. */
  goTo(position: number): void;
}

const hint = (key: string): HTMLElement => element("kbd", { "aria-hidden": "true" }, key);

function keyed(
  text: string,
  key: string,
  act: () => void,
  attributes: Record<string, string> = {},
): HTMLElement {
  const node = button(element("bdi", {}, text), act, { ...attributes, "aria-keyshortcuts": key });
  node.prepend(hint(key.toUpperCase()));
  return node;
}

function renderTask({ name, text, image }: Task): Content[] {
  const words = element("p", { class: "given question", dir: "auto" }, text ?? (image ? "" : name));
  if (!image) return [words];
  const picture = element("img", {
    src: image,
    alt: `The image of task ${name}`,
    referrerpolicy: "no-referrer",
  });
  picture.addEventListener("error", () =>
    picture.replaceWith(alert("The image did not load. Go back and return to try again, or skip this task.")),
  );
  return [element("div", { class: "picture" }, picture), words];
}

/** The answer, or what is wrong with the text. */
function numberIn(text: string, { valueBits }: Shape, decimals: number): bigint | string {
  const number = parseDecimal(text.trim());
  if (!number) return "Write a number, such as 12 or −3.5, with a point for decimals and no commas.";
  if (number.places > decimals) return decimals ? `Use at most ${decimals} decimals.` : "Use a whole number.";
  const [units, half] = [toUnits(number, decimals), 1n << BigInt(valueBits - 1)];
  return units >= -half && units < half
    ? units
    : `Use a number from ${formatUnits(-half, decimals)} to ${formatUnits(half - 1n, decimals)}.`;
}

interface NumberForm {
  readonly form: HTMLElement;
  /** Puts what is typed into the draft. False, with the problem shown, if it is no answer. */
  keep(): boolean;
}

function numberForm({ shape, question, draft, goTo }: Work): NumberForm {
  const [decimals, known] = [question.decimals ?? 0, at(draft.answers, draft.position)];
  const value = known === null ? "" : formatUnits(known, decimals);
  const field = element("input", {
    id: "number",
    autocomplete: "off",
    autofocus: "",
    value,
    "aria-describedby": "problem",
  });
  const problem = element("p", { id: "problem", role: "alert", class: "bad" });
  const form = element(
    "form",
    {},
    element("label", { for: "number" }, "Your number. Enter saves it, and skips the task if there is none."),
    actions(field, element("button", { type: "submit", class: "primary" }, "Next")),
    problem,
  );
  const keep = (): boolean => {
    const answer = field.value.trim() === "" ? null : numberIn(field.value, shape, decimals);
    if (typeof answer === "string") problem.textContent = answer;
    else draft.answers[draft.position] = answer;
    return typeof answer !== "string";
  };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (keep()) goTo(draft.position + 1);
  });
  return { form, keep };
}

export function taskScreen(work: Work): Screen {
  const { shape, question, draft, goTo } = work;
  const [{ position, answers }, count] = [draft, question.tasks.length];
  const give = (answer: bigint | null): void => {
    answers[position] = answer;
    goTo(position + 1);
  };
  const labels = (question.labels ?? times(shape.classes, String)).slice(0, shape.classes);
  const choices = labels.map((label, k) => ({ label, key: KEYS.charAt(k), act: () => give(BigInt(k)) }));
  const number = shape.classes === 0 ? numberForm(work) : undefined;
  const leaveFor = (target: number) => (): void => {
    if (number?.keep() !== false) goTo(target);
  };
  const [skip, back, review] = [() => give(null), leaveFor(Math.max(0, position - 1)), leaveFor(count)];
  const choiceButtons = choices.map(({ label, key, act }, k) =>
    keyed(label, key, act, { "aria-pressed": String(answers[position] === BigInt(k)) }),
  );
  const instructions = renderInstructions(question);
  // So that the next image is there when its task is.
  const next = question.tasks[position + 1]?.image;
  if (next) element("img", { referrerpolicy: "no-referrer", src: next });

  return {
    content: [
      element("h1", {}, `Task ${(position + 1).toLocaleString("en")} of ${count.toLocaleString("en")}`),
      element("progress", {
        class: "whole",
        max: String(count),
        value: String(position),
        "aria-label": "Tasks behind you",
      }),
      ...renderTask(at(question.tasks, position)),
      number?.form ??
        element("div", { class: "choices", role: "group", "aria-label": "Labels" }, ...choiceButtons),
      actions(
        position > 0 && keyed("Back", "b", back),
        keyed("Skip", "s", skip),
        keyed("Review", "r", review),
      ),
      ...(draft.isSaved ? [] : [alert("This browser cannot keep your draft, so do not reload the page.")]),
      ...(instructions.length > 0 ? [element("h2", {}, "Instructions"), ...instructions] : []),
    ],
    keys: {
      ...Object.fromEntries(choices.map(({ key, act }) => [key, act])),
      ...{ s: skip, b: back, r: review, arrowleft: back, arrowright: leaveFor(position + 1) },
    },
  };
}
