import type { RequestSummary } from "../aggregator/view.js";
import { counted } from "../common/text.js";
import { amountText, type Content, element, shortHex, table, timeText } from "./dom.js";

export interface RequestPage {
  readonly requests: readonly RequestSummary[];
  readonly next: string | null;
}

function resultText({ preview, isPrivate, taskCount }: RequestSummary): string {
  if (!preview) return "";
  const labels = preview.truths?.map(({ label }) => label ?? "unanswered");
  const truths = labels
    ? `${labels.join(", ")}${taskCount > labels.length ? ", …" : ""}`
    : isPrivate
      ? "private"
      : `from ${counted(preview.workers, "worker")}`;
  return preview.quorumMet ? truths : `${truths} (short of the quorum)`;
}

const listPath = (search: string, before = ""): string =>
  `#/${before && `before/${before}`}${search && `?${new URLSearchParams({ search })}`}`;

function searchForm(search: string): HTMLElement {
  const field = element("input", {
    type: "search",
    maxlength: "256",
    value: search,
    "aria-label": "Search by query, id or requester",
    placeholder: "Query, id or requester",
  });
  const form = element(
    "form",
    { role: "search", class: "actions" },
    field,
    element("button", { type: "submit" }, "Search"),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    location.hash = listPath(field.value.trim());
  });
  return form;
}

export function renderList({ requests, next }: RequestPage, search: string): Content[] {
  const heading = element("h1", {}, "Requests");
  if (requests.length === 0 && search)
    return [heading, searchForm(search), element("p", {}, "No request matches that.")];
  if (requests.length === 0)
    return [
      heading,
      element("p", {}, "No requests yet. Make one with ", element("code", {}, "zkti request make"), "."),
    ];
  const rows = requests.map((request) => {
    const { id, madeAt, query, phase, taskCount, reward, token, refusal } = request;
    return [
      element("a", { href: `#/requests/${id}` }, shortHex(id)),
      madeAt === undefined ? "" : timeText(madeAt),
      query,
      refusal?.final ? `${phase}, declined` : phase,
      resultText(request),
      String(taskCount),
      amountText(BigInt(reward), token),
    ];
  });
  const older = next
    ? [element("p", {}, element("a", { href: listPath(search, next) }, "Older requests"))]
    : [];
  const columns = ["Request", "Made", "Query", "Phase", "Result", "Tasks", "Reward"];
  return [heading, searchForm(search), table("Requests", columns, rows), ...older];
}
