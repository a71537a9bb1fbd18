import { CHECKS, failuresIn, overMarket } from "./checks.js";

function counted(list, keyOf) {
  return [...Map.groupBy(list, keyOf)].map(([key, { length }]) => `${length} ${key}`).join(", ");
}

/** A table of what was injected and what came of it, and each check's verdict. */
export function reportOf(record) {
  const { seed, requests, transactions, honest, injected, run } = record;
  const row = (kind, planned, fired, outcome) =>
    `${kind.padEnd(36)}${String(planned).padStart(8)}${String(fired).padStart(7)}  ${outcome}`.trimEnd();
  const outcomeOf = (name) =>
    counted(
      requests.filter(({ kind }) => kind === name),
      ({ phase }) => phase,
    );
  const own = transactions.filter(({ from }) => from in honest);
  const refused = requests.filter(({ kind, refusal }) => kind === "honest" && refusal);
  const failures = failuresIn(record);
  return [
    `Seed ${seed}: ${requests.length} requests, up to ${run.mostInFlight} accepted and unfinished at once, and ${run.proofs} proofs (${run.prover}).`,
    `${run.blocks} blocks and ${run.days.toFixed(1)} days of the chain's time took ${Math.round(run.seconds)} s.`,
    "The seed fixes the schedule, but not how the nodes' work interleaves with it.",
    "",
    row("Injected", "Planned", "Fired", "Outcome"),
    ...Object.entries(injected).map(([kind, { planned, fired }]) =>
      row(kind, planned, fired, outcomeOf(kind)),
    ),
    "Fired counts replies for an endpoint's fault, transactions for a reorg, and blocks for a spike.",
    "",
    `Honest requests: ${outcomeOf("honest")}.`,
    ...(refused.length > 0 ? [`Refused: ${counted(refused, ({ refusal }) => `"${refusal}"`)}.`] : []),
    `Honest transactions: ${counted(own, ({ call, succeeded }) => (succeeded ? call : `reverted ${call}`))}.`,
    `The dearest paid ${Math.max(...own.map(overMarket)).toFixed(2)} times the market's price.`,
    "",
    ...Object.keys(CHECKS).flatMap((name) => [
      `${failures[name] ? "FAIL" : "ok  "}  ${name}`,
      ...(failures[name] ?? []).map((finding) => `        ${finding}`),
    ]),
  ].join("\n");
}
