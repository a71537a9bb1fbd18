// npm run simulate -- [--seed N] [--requests N] [--sabotage no-spare|lost-database] [--log FILE]
import { openSync, writeSync } from "node:fs";
import { parseArgs } from "node:util";
import { checkInteger, InputError, messageOf } from "../../oracle-node/common/errors.js";
import { failuresIn } from "./checks.js";
import { reportOf } from "./report.js";
import { SABOTAGES, simulate } from "./simulate.js";

function readOptions() {
  const text = { type: "string" };
  const { values } = parseArgs({ options: { seed: text, requests: text, sabotage: text, log: text } });
  const [seed, requests] = [Number(values.seed ?? 1), Number(values.requests ?? 200)];
  checkInteger("--seed", seed, 0, Number.MAX_SAFE_INTEGER);
  checkInteger("--requests", requests, 28, 5000);
  if (values.sabotage !== undefined && !SABOTAGES.includes(values.sabotage))
    throw new InputError(`--sabotage must be ${SABOTAGES.join(" or ")}.`);
  const log = values.log && openSync(values.log, "w");
  return {
    seed,
    requests,
    sabotage: values.sabotage,
    write: log ? (line) => writeSync(log, line) : undefined,
  };
}

function onProgress({ block, made, unfinished }) {
  if (block % 20 === 0) console.error(`Block ${block}: ${made} requests made, ${unfinished} unfinished.`);
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(messageOf(error));
  process.exit(2);
}
const record = await simulate({ ...options, onProgress });
console.log(reportOf(record));
process.exit(Object.keys(failuresIn(record)).length > 0 ? 1 : 0);
