// What the kit lets pass, and a test's author would want to know.
import type { OracleRequest } from "../abi/request.js";
import { InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";
import { questionOf } from "../protocol/parameters.js";
import type { Shape } from "../protocol/shape.js";
import { defaultAggregatorReason, defaultWorkerReason } from "../services/request/default-nodes.js";

/** Twelve blocks on Ethereum. */
const CONFIRMATION_SECONDS = 144;

export function warn(text: string): void {
  process.emitWarning(text, "ZktiWarning");
}

/** Mocha does not check types, so a misspelt option would go unnoticed. */
export function warnOfUnknown(call: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object")
    throw new InputError(`${call} takes its options as an object, such as { ${known[0]}: … }.`);
  for (const name of Object.keys(options ?? {}))
    if (!known.includes(name)) warn(`${call} ignores ${quoted(name)}. It takes ${known.join(", ")}.`);
}

/** Why real nodes would not settle this request. */
export function warningsOn({ requester, terms }: OracleRequest, shape: Shape): string[] {
  const asked = { terms, shape, seats: shape.workers };
  const aggregator = defaultAggregatorReason(requester, asked);
  const worker = defaultWorkerReason(requester, asked, CONFIRMATION_SECONDS);
  const question = questionOf(terms.parameters, terms.taskCount);
  const labels = question?.labels?.length ?? 0;
  return [
    aggregator && `An aggregator with the default policy would decline this request: ${aggregator}.`,
    worker && `A worker with the default policy would decline this request: ${worker}.`,
    !question &&
      'Workers cannot read the parameters. Leave them empty, or give JSON such as {"tasks":["rain"],"labels":["no","yes"]}.',
    labels > shape.classes &&
      `The parameters have ${labels} labels, and the circuit has ${shape.classes} classes. Give no more labels than classes.`,
  ].filter((text) => typeof text === "string");
}
