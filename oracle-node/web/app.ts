import type { RequestView } from "../aggregator/view.js";
import { renderRequest } from "./detail.js";
import { type Content, element } from "./dom.js";
import { type RequestPage, renderList } from "./list.js";

const REFRESH_MS = 4000;

let shown = "";

async function load(path: string): Promise<unknown> {
  const response = await fetch(path, { signal: AbortSignal.timeout(30_000) }).catch(() => {
    throw new Error("The aggregator does not answer.");
  });
  const body = await response.json();
  if (!response.ok) throw new Error(body.message);
  return body;
}

function renderError(error: unknown): Content[] {
  const retry = element("button", { type: "button" }, "Try again");
  retry.addEventListener("click", () => show(true));
  return [
    element("h1", {}, "Could not load this"),
    element("p", { role: "alert", class: "bad" }, (error as Error).message),
    retry,
  ];
}

async function show(navigated: boolean): Promise<void> {
  const { hash } = location;
  const [, kind, id] = /^#\/(requests|before)\/(\w+)$/.exec(hash) ?? [];
  const main = document.querySelector("main");
  if (navigated) main?.replaceChildren(element("p", { role: "status" }, "Loading…"));
  let content: Content[];
  let state: string;
  try {
    const data = await load(
      kind === "requests" ? `v1/requests/${id}` : `v1/requests${id ? `?before=${id}` : ""}`,
    );
    content = kind === "requests" ? renderRequest(data as RequestView) : renderList(data as RequestPage);
    state = JSON.stringify(data);
  } catch (error) {
    content = renderError(error);
    state = String(error);
  }
  // Drawing again would take the keyboard's focus and any verdict away.
  if (hash !== location.hash || (!navigated && state === shown)) return;
  shown = state;
  main?.replaceChildren(...content);
  const heading = main?.querySelector("h1");
  heading?.setAttribute("tabindex", "-1");
  if (navigated) heading?.focus();
}

window.addEventListener("hashchange", () => show(true));
setInterval(() => {
  // A settled request is left alone while it is being read.
  if (!document.hidden && !(location.hash.startsWith("#/requests/") && shown.includes('"result":')))
    void show(false);
}, REFRESH_MS);
void show(true);
