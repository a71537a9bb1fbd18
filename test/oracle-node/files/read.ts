import { InputError } from "../../../oracle-node/common/errors.js";
import { readJob } from "../../../oracle-node/files/job.js";
import { reportOf } from "../../../oracle-node/files/report.js";
import { parseTolerance } from "../../../oracle-node/files/tolerance.js";
import { infer } from "../../../oracle-node/inference/infer.js";
import { expectFailure } from "../../support/expect.js";

export async function report(source, options) {
  const job = await readJob(source, options);
  return reportOf(job, infer(job.method, job.rules, job.workers));
}
export const reportOn = (content, options) => report(Buffer.from(content), options);
export const labels = async (content, options) =>
  (await reportOn(content, options)).truths.map(({ label }) => label);
export const refuses = (content, pattern, options) =>
  expectFailure(reportOn(content, options), InputError, pattern);
export const csv = (...rows) => `task,worker,label\n${rows.join("\n")}\n`;
export const NUMERIC = { tolerance: parseTolerance("1") };

/** Truths by task, the workers' names, and what was said of the file. */
export async function understood(content, options) {
  const said = {};
  const onRead = (_, reading, text) =>
    Object.assign(said, { reading, text, warnings: reading.warnings.join("\n") });
  const { truths, workers } = await reportOn(content, { algorithm: "mv", ...options, onRead });
  return {
    truths: Object.fromEntries(truths.map(({ task, label }) => [task, label])),
    workers: workers.map(({ worker }) => worker),
    ...said,
  };
}
