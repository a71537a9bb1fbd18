import type { RequestView, SeatView } from "../aggregator/view.js";
import { at } from "../common/arrays.js";
import { counted } from "../common/text.js";
import { goldSeatOf } from "../inference/gold.js";
import { payDown, quality, shares } from "../inference/pay.js";
import { describeShape } from "../protocol/shape.js";
import { amountText, bar, type Content, copyable, element, facts, table, timeText } from "./dom.js";
import { proofSection } from "./proof.js";
import { verifyView } from "./verify.js";

export function renderRequest(view: RequestView): Content[] {
  const deadline = view.deadline ? ` until ${timeText(view.deadline)}` : "";
  const timeline = view.timeline.map(({ event, time, account, gas, transaction }) => [
    event.replace(/(?<=.)[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
    account ? copyable(account, `address ${account}`) : "",
    timeText(time),
    copyable(transaction, `transaction ${transaction}`),
    gas.toLocaleString("en"),
  ]);
  return [
    element("h1", {}, view.query || "Request"),
    element("p", {}, element("strong", {}, view.phase), deadline),
    ...refusal(view),
    facts([
      ["Id", copyable(view.id, "the request's id")],
      ["Requester", copyable(view.requester, "the requester's address")],
      ["Reward", amountText(BigInt(view.reward), view.token)],
      ["Oracle", copyable(view.oracle, "the oracle's address"), ` on chain ${view.chainId}`],
      ["Circuit", `${describeShape(view.shape)} `, copyable(view.circuitId, "the circuit's id")],
    ]),
    element("h2", {}, "Truths"),
    ...truths(view),
    ...gold(view),
    element("h2", {}, "Quality and pay"),
    view.seats.length > 0 ? workers(view) : element("p", {}, "No worker has committed."),
    element("h2", {}, "Proof"),
    ...(view.result
      ? proofSection(view.proof, () => verifyView(view))
      : [element("p", {}, "There is no proof.")]),
    element("h2", {}, "Timeline"),
    table("Timeline", ["Event", "Account", "Time", "Transaction", "Gas"], timeline),
  ];
}

function refusal({ refusal, phase }: RequestView): Content[] {
  if (!refusal) return [];
  const verdict = refusal.final
    ? "declined it"
    : phase === "requested"
      ? "has not accepted it yet"
      : "did not accept it";
  return [element("p", { class: "bad" }, `This aggregator ${verdict}: ${refusal.reason}.`)];
}

function truths({ result }: RequestView): Content[] {
  if (!result) return [element("p", {}, "There is no result.")];
  const basis = `The result rests on ${counted(result.workers, "worker")}${result.quorumMet ? "" : ", short of the quorum"}.`;
  const note = element("p", { class: result.quorumMet ? "muted" : "bad" }, basis);
  if (!result.truths) return [note, element("p", {}, "It is private: only the requester's key opens it.")];
  const rows = result.truths.map(({ task, label }) => [
    task,
    label ?? element("span", { class: "muted" }, "unanswered"),
  ]);
  return [note, table("Truths", ["Task", "Truth"], rows)];
}

function gold({ shape, seats, result, requester }: RequestView): Content[] {
  const seat = seats[goldSeatOf(shape, seats)];
  if (!seat || !result) return [];
  const supplier = seat.worker === requester ? "the requester" : `${seat.worker}, which is not the requester`;
  return seat.included
    ? [element("p", { class: "muted" }, `Gold was used. It came from ${supplier}.`)]
    : [element("p", { class: "bad" }, "Gold was not used, since its seat was left out.")];
}

function standing({ commitment, named, delivered }: SeatView): string {
  if (commitment === "0") return "no commitment";
  return delivered ? "delivered on-chain" : named ? "named absent" : "committed";
}

/** Quality and pay are worked out here from the proven scores, and not taken on the server's word. */
function workers({ seats, shape, reward, token, result }: RequestView): HTMLElement {
  const goldSeat = goldSeatOf(shape, seats);
  const name = ({ worker }: SeatView, j: number): HTMLElement =>
    element("span", {}, copyable(worker, `address ${worker}`), j === goldSeat ? " (gold)" : "");
  if (!result)
    return table(
      "Workers",
      ["Worker", "Status"],
      seats.map((seat, j) => [name(seat, j), standing(seat)]),
    );
  const parts = shares(seats, shape.classes);
  const pay = payDown(BigInt(reward), seats, shape.classes);
  const rows = seats.map((seat, j) => [
    name(seat, j),
    bar("quality", quality(seat), `${(100 * quality(seat)).toFixed(1)}%`),
    bar("pay", at(parts, j) / (Math.max(...parts) || 1), amountText(at(pay, j), token)),
    seat.included ? String(seat.answered) : standing(seat),
  ]);
  return table("Workers", ["Worker", "Quality", "Pay", "Answered"], rows);
}
