// Runs the commands that take --json, with the flags that add fields. ceremony-output.ts has those of `zkti keys`.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { serveChain } from "../../../../oracle-node/local/chain.js";
import { expectExit, zkti, zktiJson } from "../../../support/cli.js";
import { SMALL, toCsv } from "../../../support/jobs.js";
import { tempDir, tempFile } from "../../../support/temp.js";
import { startCluster } from "../../cluster.js";
import { fields } from "./fields.js";

const sample = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));

/** Takes pairs of a command and what it printed. */
const linesOf = (outputs) => outputs.flatMap(([command, output]) => fields(output, `json ${command}`));

export async function jobOutput() {
  // The same shape as SMALL, whose key other tests have made.
  const job = [tempFile(toCsv([0, 0, 0, 1].map((last) => [0, 1, 1, last]))), "--iterations", 2];
  const truth = ["--truth", tempFile("task,label\nt0,0\n")];
  const [bundle, key] = [sample("proof/bundle.json"), ["--key", sample("proof/verification-key.json")]];
  const outputs = [];
  for (const args of [
    ["demo"],
    ["demo", "--ticker"],
    ["infer", ...job, ...truth],
    ["infer", ...job, ...truth, "--tolerance", "1"],
    ["infer", ...job, ...truth, "--algorithm", "kappa", "--gold", truth[1]],
    ["prove", ...job, ...truth, "--out", tempDir()],
    ["verify", bundle, ...key, "--opening", sample("proof/openings/owner.json")],
    ["verify", bundle, ...key, "--opening", sample("proof/openings/worker-1-a.json")],
  ])
    outputs.push([args[0], await zktiJson(args)]);
  const rejected = await expectExit(1, /rejected/, [
    "verify",
    sample("sharded/bundle.json"),
    ...key,
    "--json",
  ]);
  return linesOf([...outputs, ["verify", JSON.parse(rejected.stdout)]]);
}

async function requestOutputs(net) {
  const aggregator = await net.role("aggregator", { aggregator: { port: net.port } });
  const queries = { poll: { source: "file", path: tempFile("task,label\na,yes\n") } };
  const worker = await net.role("worker", {
    worker: { aggregators: { [aggregator.address]: net.url }, queries },
  });
  const requester = await net.role("request", {
    requester: { aggregator: aggregator.address, aggregatorUrl: net.url, workers: [worker.address] },
  });
  const outputs = [];
  const run = async (role, ...args) => {
    outputs.push([`request ${args[0]}`, await role.command(...args)]);
    return outputs.at(-1)[1];
  };
  const make = ["make", "--query", "poll", "--task", "a", "--labels", "no,yes", "--reward", 1000];

  await Promise.all([aggregator.ready(), worker.ready()]);
  const { requestId, resultKeyFile } = await run(requester, ...make, "--private", "--watch");
  await run(requester, "watch", requestId, "--result-key", resultKeyFile);
  await run(worker, "check", requestId, "--result-key", resultKeyFile);

  // Nobody runs this aggregator, so one request can be cancelled and the other lapses.
  const untaken = [...make, "--aggregator", requester.address, "--force"];
  await run(requester, "cancel", (await run(requester, ...untaken)).requestId);
  const lapsed = await run(requester, ...untaken);
  await run(requester, ...untaken);
  const declined = await run(requester, ...make, "--window", 60, "--force");
  await aggregator.process.printed(/declined a request/);
  const operate = async ({ config, env }, command, ...args) => {
    const { stdout } = await zkti([command, ...args, "--config", config, "--json"], { env });
    outputs.push([command, JSON.parse(stdout)]);
  };
  for (const role of [aggregator, worker, requester]) await operate(role, "status");
  await net.pass(3600);
  const watched = await zkti([
    "request",
    "watch",
    declined.requestId,
    "--config",
    requester.config,
    "--json",
  ]);
  outputs.push(["request watch", JSON.parse(watched.stdout)]);
  await run(requester, "withdraw", lapsed.requestId);
  await operate(requester, "status");
  await operate(requester, "withdraw");

  const backup = join(tempDir(), "worker.sqlite");
  await operate(worker, "backup", backup);
  await worker.process.stop();
  await operate(worker, "backup", backup, "--restore", "--force");
  return outputs;
}

export async function chainOutput() {
  const chain = await serveChain(0);
  let net;
  try {
    net = await startCluster(chain.url, SMALL);
    return linesOf([["deploy", net.record], ...(await requestOutputs(net))]);
  } finally {
    await net?.close();
    await chain.close();
  }
}
