import { counted, printable, spanText } from "../common/text.js";
import type { Proposal, TickerStatus } from "../services/ticker/status.js";
import { exactAmount, isEther } from "./money.js";
import { percent, problemList, table, timeText } from "./print.js";

export function proposalText({ sources, aggregators, quorum, minAnswers, from, until }: Proposal): string {
  const rows = (title: string, addresses: readonly string[]): string[][] =>
    addresses.map((address, i) => [i === 0 ? `  ${title}` : "", address]);
  const roster = [
    ...rows("Sources", sources),
    ...rows("Aggregators", aggregators),
    ["  Quorum", `${quorum}, with ${counted(minAnswers, "answer")} for a price`],
  ];
  return `A roster is proposed. "zkti ticker apply" puts it into effect from ${timeText(from)} until ${timeText(until)}.\n${table(roster)}`;
}

function fundsText({
  token,
  funds,
  runway: { rounds, seconds, leastSeconds, roundCost },
}: TickerStatus): string {
  const held = `The funds are ${exactAmount(token, funds)}${isEther(token) ? "" : ` of token ${token}`}.`;
  if (rounds === null || seconds === null) return `${held} Rounds have cost nothing.`;
  return `${held} At ${exactAmount(token, roundCost)} a round, they last for ${counted(rounds, "round")}: about ${spanText(seconds)}, or ${spanText(leastSeconds ?? 0)} if every round is due.`;
}

export function tickerParagraphs(status: TickerStatus): (string | false)[] {
  const { token, timing, deviationBps, roundsRead, proposal } = status;
  const earned = ({ owed, paid }: { owed: bigint; paid: bigint }): string[] => [
    exactAmount(token, owed),
    exactAmount(token, paid),
  ];
  const due = `every ${spanText(timing.heartbeat)}${deviationBps > 0 ? `, or on a move of ${deviationBps / 100}%` : ""}`;
  return [
    table([
      ["Ticker", status.address],
      ["Owner", status.owner],
      ["Published", `${counted(status.publications, "round")}: ${due}`],
      [
        "Quorum",
        `${status.quorum} of ${counted(status.sources.length, "source")}, with ${counted(status.minAnswers, "answer")} for a price`,
      ],
    ]),
    table([
      ["Price", "Value", "Age", "Address"],
      ...status.prices.map(({ name, value, age, address }) => [
        printable(name, 64),
        value ?? "(none)",
        age === null ? "" : spanText(age),
        address,
      ]),
    ]),
    table([
      ["Source", "Included", "Quality", "Prior", "Owed", "Paid"],
      ...status.sources.map((source) => [
        source.address,
        `${source.roundsIncluded} of ${source.roundsSeated}`,
        percent(source.quality),
        (source.prior / 10_000).toFixed(2),
        ...earned(source),
      ]),
    ]),
    table([
      ["Aggregator", "Published", "Owed", "Paid"],
      ...status.aggregators.map((aggregator) => [
        aggregator.address,
        String(aggregator.published),
        ...earned(aggregator),
      ]),
    ]),
    roundsRead > 0 &&
      `Included, Quality and Published count the last ${counted(roundsRead, "published round")}. Owed and Paid count all.`,
    fundsText(status),
    proposal !== null && proposalText(proposal),
    problemList(status.problems),
  ];
}
