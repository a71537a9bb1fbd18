import { type Content, element } from "../dom.js";

export interface Screen {
  readonly content: readonly Content[];
  /** What each key does, in lower case. */
  readonly keys?: Readonly<Record<string, () => void>>;
}

let current: Screen | undefined;

/** The focus goes to the screen's field, or else to its heading, so that a screen reader starts there. */
export function showScreen(screen: Screen): void {
  current = screen;
  const main = document.querySelector("main");
  main?.replaceChildren(...screen.content);
  const heading = main?.querySelector("h1");
  heading?.setAttribute("tabindex", "-1");
  (main?.querySelector<HTMLElement>("[autofocus]") ?? heading)?.focus();
}

export const alert = (text: string): HTMLElement => element("p", { role: "alert", class: "bad" }, text);

export const actions = (...buttons: (Content | false)[]): HTMLElement =>
  element("div", { class: "actions" }, ...buttons.filter((each) => each !== false));

document.addEventListener("keydown", (event) => {
  // A key that is held down must not answer task after task.
  if (event.repeat && event.key === "Enter") event.preventDefault();
  if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  // In a field the arrows move the caret, and a letter after a number, as in "12 bags", is a slip and no command.
  if (event.target instanceof HTMLInputElement && (event.key.length > 1 || event.target.value !== "")) return;
  const [key, keys = {}] = [event.key.toLowerCase(), current?.keys];
  if (!Object.hasOwn(keys, key)) return;
  event.preventDefault();
  keys[key]?.();
});
