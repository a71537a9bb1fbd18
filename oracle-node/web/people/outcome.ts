// After Submit: the receipt, and later what the proof says of the sheet.
import { counted } from "../../common/text.js";
import { amountText, type Content, copyable, element, facts } from "../dom.js";
import type { Brief } from "./relayer.js";
import { actions, alert } from "./screen.js";

type Person = Brief["people"][number];

export function receiptLink(id: string, receipt: string): HTMLElement {
  const href = `data:application/json;charset=utf-8,${encodeURIComponent(receipt)}`;
  return element(
    "a",
    { class: "button", href, download: `receipt-${id.slice(2, 10)}.json` },
    "Save the receipt",
  );
}

function whereabouts({ isDone }: Brief, { hasReceipt, isPaid }: Person): string {
  if (!hasReceipt) return "If it is not in your wallet, hand in your receipt here";
  if (isPaid) return "It has been sent to your wallet";
  return isDone
    ? "It could not be sent to your address, and waits for you in the oracle. Hand in your receipt to try again"
    : "The relayer is sending it to your wallet";
}

function verdict(brief: Brief, person: Person): [heading: string, ...rest: Content[]] {
  const { phase, token } = brief;
  const say = (text: string): HTMLElement => element("p", {}, text);
  const isStored = person.commitment !== "0";
  if (phase === "cancelled")
    return [
      "The request was cancelled",
      say("Too few people submitted, so there is no result and nobody is paid. Tell the requester."),
    ];
  if (!isStored && phase !== "committing")
    return [
      "Your answers came too late",
      alert("The relayer did not get them onto the chain in time, so they do not count. Tell the requester."),
    ];
  if (phase === "expired")
    return [
      "The aggregator missed its deadline",
      say("There is no result. You get an equal share of the aggregator's stake instead."),
    ];
  if (phase !== "settled" && !person.hasReceipt)
    return [
      "This relayer does not have your receipt",
      alert(
        "Your commitment is on the chain, and counts only if a relayer has your receipt. Unless another does, hand it in here.",
      ),
    ];
  if (phase !== "settled")
    return [
      "Your answers are in",
      say(
        isStored
          ? "Their commitment is on the chain."
          : "The relayer is putting their commitment on the chain.",
      ),
      say(
        "You can close this page. Your pay will be sent to your wallet, and this link will then show your result.",
      ),
    ];
  if (!person.included)
    return [
      "Your answers were not counted",
      alert("No relayer got them to the aggregator in time, so you are not paid. Tell the requester."),
    ];
  return [
    "The proof counted your answers",
    facts([
      ["Counted", counted(person.answered, "answer")],
      ["Quality", `${(100 * person.quality).toFixed(1)}%`],
      [
        "Pay",
        `${amountText(BigInt(person.pay), token, brief.unit)}${person.pay === "0" ? "" : `. ${whereabouts(brief, person)}.`}`,
      ],
    ]),
  ];
}

/** @param receipt Undefined on a device other than the one that submitted. */
export function renderOutcome(brief: Brief, person: Person, receipt: string | undefined): Content[] {
  const [heading, ...rest] = verdict(brief, person);
  const ours = receipt && String(JSON.parse(receipt).commitment);
  const commitment = person.commitment === "0" ? ours : person.commitment;
  const hex = commitment && `0x${BigInt(commitment).toString(16).padStart(64, "0")}`;
  const isOurs = receipt !== undefined && ours === commitment;
  return [
    element("h1", {}, heading),
    ...rest,
    ...(receipt && !isOurs
      ? [alert("These are answers that you submitted elsewhere, and not the ones in this browser.")]
      : []),
    element("h2", {}, "Your receipt"),
    facts([
      ["Your address", copyable(person.worker, "your address")],
      ["Request", copyable(brief.id, "the request's id")],
      ...(hex ? [["Commitment", copyable(hex, "the commitment")] as const] : []),
    ]),
    element(
      "p",
      { class: "muted" },
      isOurs
        ? "The receipt has your answers sealed to the aggregator. If this relayer fails, another can take it and finish for you."
        : "The receipt's file is in the browser that you submitted from.",
    ),
    actions(isOurs && receiptLink(brief.id, receipt), element("a", { href: "#/" }, "Hand in a receipt")),
  ];
}
