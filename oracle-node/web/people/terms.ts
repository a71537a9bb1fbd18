// What a person is told before any work.
import { counted, spanText } from "../../common/text.js";
import type { Question } from "../../protocol/parameters.js";
import { amountText, type Content, copyable, element, facts, timeText } from "../dom.js";
import type { Brief } from "./relayer.js";

function payRule({ shape, hasGold }: Brief): string {
  if (shape.classes === 0)
    return "Your share grows with the number of your answers, and with how close each is to the group's result.";
  const rule =
    shape.algorithm === "kappa"
      ? "Your share grows with how much better you match the group's result than luck would. Guessing, or giving one label to everything, earns about nothing."
      : "Your share grows with how often you match the group's result, beyond what guessing would give.";
  return `${rule}${hasGold ? " Some tasks have a known answer, and check your work." : ""} A skipped task earns nothing.`;
}

export function deadlineText({ closesAt, time }: Brief): string {
  return `${timeText(closesAt)}, in ${spanText(closesAt - time)}`;
}

export const isOpen = ({ phase, time, closesAt }: Brief): boolean =>
  phase === "committing" && time < closesAt;
export const isWaiting = ({ phase }: Brief): boolean => phase === "requested" || phase === "unknown";

function deadlineFact(brief: Brief): string {
  if (isOpen(brief)) return `Submit by ${deadlineText(brief)}.`;
  return isWaiting(brief) ? "It is set when the aggregator accepts the request." : "It has passed.";
}

export function renderInstructions({ instructions }: Question): Content[] {
  return instructions ? [element("p", { class: "given", dir: "auto" }, instructions)] : [];
}

export function renderTerms(brief: Brief): HTMLElement {
  const { reward, token, people, aggregator, requester, isPrivate } = brief;
  const needed = brief.quorum - Number(brief.hasGold);
  const shared = people.length === 1 ? "" : `, shared among up to ${people.length} people`;
  return facts([
    [
      "Reward",
      `${amountText(BigInt(reward), token, brief.unit)}${shared}. It is sent to your wallet, and you need no ether.${needed > 1 ? ` If fewer than ${needed} submit, nobody is paid.` : ""}`,
    ],
    // Any token can take any symbol.
    ...(BigInt(token) === 0n ? [] : [["Token", copyable(token, "the token's address")] as const]),
    ["Pay", payRule(brief)],
    ["Deadline", deadlineFact(brief)],
    [
      "Who sees your answers",
      "The aggregator, ",
      copyable(aggregator, "the aggregator's address"),
      `, once nobody can submit any more. The relayer gets them sealed. ${isPrivate ? "The group's result goes to the requester." : "The group's result is public."} Your address, quality and pay are public, and with few people or few tasks those can give your answers away.`,
    ],
    ["Asked by", copyable(requester, "the requester's address")],
  ]);
}

export const titleOf = ({ taskCount }: Brief): HTMLElement =>
  element("h1", {}, `Label ${counted(taskCount, "task")}`);
