import type { RoundView } from "../aggregator/ticker/view.js";
import { at } from "../common/arrays.js";
import { quality } from "../inference/pay.js";
import { describeShape } from "../protocol/shape.js";
import { sourcePayDown } from "../ticker/rules.js";
import {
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
import { proofSection } from "./proof.js";
import { verifyRound } from "./verify.js";

/** Quality and pay are worked out here from the proven scores, and not taken on the server's word. */
export function renderRound(view: Json<RoundView>): Content[] {
  const { names, token } = view;
  const prices = view.values.map((value, i) => [
    at(names, i),
    value ?? element("span", { class: "muted" }, "unanswered"),
  ]);
  const seats = view.seats.map((seat) => {
    const pay = sourcePayDown(BigInt(view.rewardPerSource), names.length, seat.agreement);
    return [
      copyable(seat.source, `address ${seat.source}`),
      seat.included ? `${seat.answered} of ${names.length}` : element("span", { class: "bad" }, "left out"),
      bar("quality", quality(seat), `${(100 * quality(seat)).toFixed(1)}%`),
      bar("pay", Number(pay) / (Number(view.rewardPerSource) || 1), amountText(pay, token)),
    ];
  });
  return [
    element("h1", {}, `Round of ${timeText(view.askedAt)}`),
    element(
      "p",
      {},
      element("a", { href: `#/tickers/${view.ticker}` }, "Ticker ", shortHex(view.ticker)),
      " · published by ",
      copyable(view.aggregator, "the aggregator's address"),
      " in ",
      copyable(view.transaction, "the transaction's hash"),
    ),
    element("p", { class: "muted" }, `Circuit: ${describeShape(view.shape)}`),
    element("h2", {}, "Prices"),
    table("Prices", ["Price", "Value"], prices),
    element("h2", {}, "Quality and pay"),
    table("Sources", ["Source", "Answered", "Quality", "Pay"], seats),
    element("h2", {}, "Proof"),
    ...proofSection(view.proof, () => verifyRound(view)),
  ];
}
