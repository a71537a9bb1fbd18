// The JSON of a ticker's commands and routes.
import { stringify } from "yaml";
import { serveChain } from "../../../../oracle-node/local/chain.js";
import { zkti } from "../../../support/cli.js";
import { until } from "../../../support/expect.js";
import { TICKER } from "../../../support/jobs.js";
import { tempFile } from "../../../support/temp.js";
import { startCluster } from "../../cluster.js";
import { startTicker } from "../../ticker-cluster.js";
import { fields } from "./fields.js";

async function outputsOf(net) {
  const { owner, source, aggregator, file, deployed, publishOnce } = await startTicker(net);
  const outputs = [["ticker deploy", deployed]];
  async function run({ config, env }, command, ...args) {
    const { stdout } = await zkti([...command.split(" "), ...args, "--config", config, "--json"], { env });
    outputs.push([command, JSON.parse(stdout)]);
  }
  const get = async (name, path) => {
    outputs.push([name, await (await fetch(`${net.url}/${path}`)).json()]);
    return outputs.at(-1)[1];
  };

  await run(owner, "ticker fund", "1 ether");
  await publishOnce(async () => {
    await until(
      "the price",
      async () => (await (await fetch(`${net.url}/healthz`)).json()).tickers[0].lastRoundAt,
    );
    await get("tickers", "v1/tickers");
    const { rounds } = await get("ticker view", `v1/tickers/${deployed.address}`);
    await get("ticker round", `v1/tickers/${deployed.address}/rounds/${rounds[0].round}`);
    await get("ticker health", "healthz");
  });
  await run(source, "status");
  await run(source, "withdraw");
  await run(aggregator, "ticker withdraw");
  await run(owner, "ticker propose", tempFile(stringify(file)));
  await run(owner, "ticker status");
  await run(owner, "ticker cancel");
  await run(owner, "ticker propose", tempFile(stringify(file)));
  await net.pass(2 * 86_400);
  await run(owner, "ticker apply");
  return outputs;
}

export async function tickerOutput() {
  const chain = await serveChain(0);
  let net;
  try {
    net = await startCluster(chain.url, TICKER);
    return (await outputsOf(net)).flatMap(([name, output]) => fields(output, `json ${name}`));
  } finally {
    await net?.close();
    await chain.close();
  }
}
