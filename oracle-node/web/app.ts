import type { RoundView, TickerSummary, TickerView } from "../aggregator/ticker/view.js";
import type { RequestView } from "../aggregator/view.js";
import { ask, renderError } from "./api.js";
import { renderRequest } from "./detail.js";
import { type Content, element, type Json, redraw, refreshAges } from "./dom.js";
import { type RequestPage, renderList } from "./list.js";
import { renderRound } from "./round.js";
import { renderTicker, renderTickers } from "./ticker.js";

const REFRESH_MS = 4000;

let shown = { state: "", isFinal: false };

const load = async <T>(path: string): Promise<T> =>
  (await ask(path, "The aggregator does not answer.")).json();

/** `data` is what the content was drawn from. A page that `isFinal` is left alone while it is being read. */
async function pageAt(address: string): Promise<{ data: unknown; content: Content[]; isFinal?: boolean }> {
  const [hash = "", query] = address.split("?");
  const search = new URLSearchParams(query).get("search") ?? "";
  const [, kind, id, round] = /^#\/(requests|before|tickers)\/(\w+)(?:\/rounds\/(\d+))?$/.exec(hash) ?? [];
  if (kind === "requests") {
    const data = await load<RequestView>(`v1/requests/${id}`);
    return { data, content: renderRequest(data), isFinal: data.result !== undefined };
  }
  if (kind === "tickers" && round) {
    const data = await load<Json<RoundView>>(`v1/tickers/${id}/rounds/${round}`);
    return { data, content: renderRound(data), isFinal: true };
  }
  if (kind === "tickers") {
    const data = await load<Json<TickerView>>(`v1/tickers/${id}`);
    return { data, content: renderTicker(data) };
  }
  const page = await load<RequestPage>(
    `v1/requests?${new URLSearchParams({ search, ...(id && { before: id }) })}`,
  );
  const { tickers } = id || search ? { tickers: [] } : await load<{ tickers: TickerSummary[] }>("v1/tickers");
  return { data: [page, tickers], content: [...renderList(page, search), ...renderTickers(tickers)] };
}

async function show(navigated: boolean): Promise<void> {
  const { hash } = location;
  const main = document.querySelector("main");
  if (navigated) main?.replaceChildren(element("p", { role: "status" }, "Loading…"));
  const page = await pageAt(hash).catch((error: unknown) => ({
    data: String(error),
    content: renderError(error, () => show(true)),
    isFinal: false,
  }));
  // Ages count by themselves, so the node's time is no news.
  const state = JSON.stringify(page.data, (key, value) => (key === "time" ? undefined : value));
  // Drawing again would take any verdict away.
  if (!main || hash !== location.hash || (!navigated && state === shown.state)) return;
  shown = { state, isFinal: page.isFinal ?? false };
  redraw(main, page.content);
  const heading = main.querySelector("h1");
  heading?.setAttribute("tabindex", "-1");
  if (navigated) heading?.focus();
}

window.addEventListener("hashchange", () => show(true));
setInterval(() => {
  if (!document.hidden && !shown.isFinal) void show(false);
}, REFRESH_MS);
setInterval(refreshAges, 1000);
void show(true);
