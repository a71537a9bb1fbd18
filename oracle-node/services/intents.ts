// A transaction's intent is a key in the database. This is what a person is told instead.
import { FILLER } from "../sending/filler.js";

const ID = "(0x[0-9a-f]{64})";
const ADDRESS = "(0x\\w{40})";

const WORDS: readonly (readonly [pattern: string, words: string])[] = [
  [`accept ${ID}`, "accepting request $1"],
  ["add encryption key ", "publishing the encryption key"],
  [`approve ${ADDRESS} all `, "letting the contract take token $1"],
  [`approve ${ADDRESS} none `, "clearing the contract's allowance of token $1"],
  [`cancel ${ID}`, "cancelling request $1"],
  [`change ${ADDRESS}`, "changing the roster of ticker $1"],
  ["claim 0x", "claiming a worker's pay"],
  [`collect from ${ADDRESS}`, "collecting from ticker $1"],
  [`commit ${ID}`, "committing to request $1"],
  [`deliver ${ID}`, "delivering answers to request $1"],
  ["deploy a ticker ", "deploying the ticker"],
  [`drain ${ADDRESS}`, "taking funds back from ticker $1"],
  ["extend 0x", "sending shards"],
  [FILLER, "freeing a nonce"],
  [`fund ${ADDRESS}`, "funding ticker $1"],
  [`name the absent ${ID}`, "naming the absent in request $1"],
  [`publish to ${ADDRESS} round (\\d+)`, "publishing round $2 of ticker $1"],
  ["register a panel ", "registering the panel"],
  [`register circuit ${ID}`, "registering circuit $1"],
  [`relay ${ID}`, "relaying commitments to request $1"],
  ["request [0-9a-f]{8}-", "making the request"],
  [`settle ${ID}`, "settling request $1"],
  ["withdraw 0x", "withdrawing"],
];

/** Any other text is left as it is. */
export function describeIntent(intent: string): string {
  for (const [pattern, words] of WORDS) {
    const whole = new RegExp(`^${pattern}.*`);
    if (whole.test(intent)) return intent.replace(whole, words);
  }
  return intent;
}

/** The sender's errors quote an intent in parentheses. */
export function inPlainWords(message: string): string {
  return message.replace(/\(([^()]+)\)/g, (_, inside: string) => `(${describeIntent(inside)})`);
}
