import type { TickerSummary, TickerView } from "../aggregator/ticker/view.js";
import { counted, spanText } from "../common/text.js";
import { priceChart } from "./chart.js";
import {
  age,
  amountText,
  bar,
  type Content,
  copyable,
  element,
  type Json,
  shortHex,
  table,
  timeText,
} from "./dom.js";

const priceAge = (updatedAt: number | null, now: number): Content =>
  updatedAt === null ? "" : age(now - updatedAt);
const noValue = (): HTMLElement => element("span", { class: "muted" }, "no value yet");

/** For the front page. */
export function renderTickers(tickers: readonly TickerSummary[]): Content[] {
  if (tickers.length === 0) return [];
  const rows = tickers.flatMap(({ address, prices, time }) =>
    prices.map(({ name, value, updatedAt }) => [
      element("a", { href: `#/tickers/${address}` }, name),
      value ?? noValue(),
      priceAge(updatedAt, time),
      shortHex(address),
    ]),
  );
  return [element("h2", {}, "Tickers"), table("Tickers", ["Price", "Value", "Age", "Ticker"], rows)];
}

export function renderTicker(view: Json<TickerView>): Content[] {
  const { address, timing, deviationBps, token, rounds } = view;
  const move = deviationBps > 0 ? `, or when it moves by ${deviationBps / 100}%` : "";
  const facts = `A price is published every ${spanText(timing.heartbeat)}${move}. The funds are ${amountText(BigInt(view.funds), token)}.`;
  const most = Math.max(...view.sources.map(({ pay }) => Number(pay))) || 1;
  const sources = view.sources.map((source) => [
    copyable(source.address, `address ${source.address}`),
    `${source.roundsIncluded} of ${source.roundsSeated}`,
    bar("quality", source.quality, `${(100 * source.quality).toFixed(1)}%`),
    bar("pay", Number(source.pay) / most, amountText(BigInt(source.pay), token)),
  ]);
  const published = rounds.map(({ round, askedAt, aggregator, sourceCount: count }) => [
    element("a", { href: `#/tickers/${address}/rounds/${round}` }, timeText(askedAt)),
    counted(count, "source"),
    copyable(aggregator, `address ${aggregator}`),
  ]);
  return [
    element("h1", {}, "Ticker"),
    element("p", {}, copyable(address, "the ticker's address")),
    element("p", { class: "muted" }, facts),
    element("div", { class: "charts" }, ...view.prices.map((price, i) => priceCard(view, price, i))),
    element("h2", {}, "Sources"),
    element(
      "p",
      { class: "muted" },
      `Over the last ${counted(rounds.length, "round")}. A round needs ${view.quorum}.`,
    ),
    table("Sources", ["Source", "Included", "Quality", "Pay"], sources),
    element("h2", {}, "Rounds"),
    rounds.length > 0
      ? element("p", { class: "muted" }, "Open one to see who was in it, and to verify its proof.")
      : element("p", {}, "No round has been published yet."),
    ...(rounds.length > 0 ? [table("Rounds", ["Asked at", "Included", "Aggregator"], published)] : []),
  ];
}

function priceCard(
  { rounds, time }: Json<TickerView>,
  { name, address, value, updatedAt }: TickerSummary["prices"][number],
  index: number,
): HTMLElement {
  const points = rounds
    .flatMap(({ askedAt, values }) =>
      values[index] == null ? [] : [{ time: new Date(1000 * askedAt), value: Number(values[index]) }],
    )
    .reverse();
  return element(
    "section",
    { "aria-label": name },
    element("h2", {}, name),
    element(
      "p",
      {},
      element("strong", {}, value ?? noValue()),
      ...(updatedAt === null ? [] : [" · ", age(time - updatedAt), " old"]),
    ),
    ...(points.length > 0 ? [priceChart(name, points)] : []),
    element("p", { class: "muted" }, "Contracts read it at ", copyable(address, `address ${address}`)),
  );
}
