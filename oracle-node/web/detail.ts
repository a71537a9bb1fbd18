import type { RequestView, SeatView } from "../aggregator/view.js";
import { at } from "../common/arrays.js";
import { counted } from "../common/text.js";
import { payDown, quality, shares } from "../inference/pay.js";
import { describeShape } from "../protocol/shape.js";
import { type Content, element, shortHex, table } from "./dom.js";
import { amountText } from "./list.js";
import { verifyView } from "./verify.js";

const timeText = (seconds: number): string => new Date(seconds * 1000).toLocaleString();

export function renderRequest(view: RequestView): Content[] {
  const deadline = view.deadline ? ` until ${timeText(view.deadline)}` : "";
  const timeline = view.timeline.map(({ event, time, account, gas }) => [
    event.replace(/(?<=.)[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
    account ? shortHex(account) : "",
    timeText(time),
    gas.toLocaleString("en"),
  ]);
  return [
    element("h1", {}, view.query || "Request", " ", shortHex(view.id)),
    element(
      "p",
      {},
      element("strong", {}, view.phase),
      `${deadline} · reward ${amountText(BigInt(view.reward), view.token)}`,
    ),
    ...refusal(view),
    element("p", { class: "muted" }, `Circuit: ${describeShape(view.shape)}`),
    element("h2", {}, "Truths"),
    ...truths(view),
    element("h2", {}, "Quality and pay"),
    view.seats.length > 0 ? workers(view) : element("p", {}, "No worker has committed."),
    element("h2", {}, "Proof"),
    ...proof(view),
    element("h2", {}, "Timeline"),
    table("Timeline", ["Event", "Account", "Time", "Gas"], timeline),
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

function standing({ commitment, named, delivered }: SeatView): string {
  if (commitment === "0") return "no commitment";
  return delivered ? "delivered on-chain" : named ? "named absent" : "committed";
}

/** Quality and pay are worked out here from the proven scores, and not taken on the server's word. */
function workers({ seats, shape, reward, token, result }: RequestView): HTMLElement {
  if (!result)
    return table(
      "Workers",
      ["Worker", "Status"],
      seats.map((seat) => [shortHex(seat.worker), standing(seat)]),
    );
  const parts = shares(seats, shape.classes);
  const pay = payDown(BigInt(reward), seats, shape.classes);
  const bar = (kind: string, value: number, text: string): HTMLElement =>
    element(
      "span",
      { class: `bar ${kind}` },
      element("progress", { value: String(value), "aria-hidden": "true" }),
      text,
    );
  const rows = seats.map((seat, j) => [
    shortHex(seat.worker),
    bar("quality", quality(seat), `${(100 * quality(seat)).toFixed(1)}%`),
    bar("pay", at(parts, j) / (Math.max(...parts) || 1), amountText(at(pay, j), token)),
    seat.included ? String(seat.answered) : standing(seat),
  ]);
  return table("Workers", ["Worker", "Quality", "Pay", "Answered"], rows);
}

function proof(view: RequestView): Content[] {
  if (!view.proof)
    return [
      element(
        "p",
        {},
        view.result ? "This node cannot show the proof. The contract has checked it." : "There is no proof.",
      ),
    ];
  const outcome = element("p", { role: "status" });
  const button = element("button", { type: "button" }, "Verify the proof in this browser");
  button.addEventListener("click", async () => {
    outcome.className = "muted";
    outcome.textContent = "Verifying…";
    const valid = await verifyView(view).catch(() => false);
    outcome.className = valid ? "good" : "bad";
    outcome.textContent = valid
      ? "Valid: these truths and scores follow from the committed answers."
      : "Invalid: the proof does not match what this page shows.";
  });
  const caution = view.proof.developmentKey
    ? "It is a development key, under which anyone can forge proofs."
    : "Compare it with the deployment record.";
  const key = element(
    "p",
    { class: "muted" },
    "This server supplies the key, with hash ",
    shortHex(view.proof.keyHash),
    `. ${caution}`,
  );
  return [button, outcome, key];
}
