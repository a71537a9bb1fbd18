import type { RequestSummary } from "../aggregator/view.js";
import { formatUnits, parseDecimal } from "../protocol/decimal.js";
import { type Content, element, shortHex, table } from "./dom.js";

export interface RequestPage {
  readonly requests: readonly RequestSummary[];
  readonly next: string | null;
}

export function amountText(amount: bigint, token: string): string {
  if (BigInt(token) !== 0n) return `${amount} token units`;
  const ether = formatUnits(amount, 18);
  return `${(parseDecimal(ether)?.places ?? 0) > 6 ? Number(ether).toPrecision(4) : ether} ETH`;
}

export function renderList({ requests, next }: RequestPage): Content[] {
  const heading = element("h1", {}, "Requests");
  if (requests.length === 0) {
    return [
      heading,
      element("p", {}, "No requests yet. Make one with ", element("code", {}, "zkti request make"), "."),
    ];
  }
  const rows = requests.map(({ id, query, phase, taskCount, reward, token, refusal }) => [
    element("a", { href: `#/requests/${id}` }, shortHex(id)),
    query,
    refusal?.final ? `${phase}, declined` : phase,
    String(taskCount),
    amountText(BigInt(reward), token),
  ]);
  const older = next ? [element("p", {}, element("a", { href: `#/before/${next}` }, "Older requests"))] : [];
  return [heading, table("Requests", ["Request", "Query", "Phase", "Tasks", "Reward"], rows), ...older];
}
