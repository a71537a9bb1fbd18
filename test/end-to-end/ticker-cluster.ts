// A ticker of one source in a cluster, deployed by its command.
import { readFileSync, writeFileSync } from "node:fs";
import { stringify } from "yaml";
import { zktiJson } from "../support/cli.js";
import { tempFile } from "../support/temp.js";

export async function startTicker(net) {
  const aggregator = await net.role("aggregator", { aggregator: { port: net.port } });
  const queries = { price: { source: "file", path: tempFile("task,label\nETH/USD,3000.5\n") } };
  const source = await net.role("worker", {
    circuits: [],
    worker: { aggregators: { [aggregator.address]: net.url }, queries },
  });
  const owner = await net.role("owner", { database: undefined });
  const file = {
    ...{
      version: 1,
      query: "price",
      prices: ["ETH/USD"],
      sources: [source.address],
      aggregators: [aggregator.address],
    },
    ...{ heartbeat: "1d", interval: "1h", maxAge: "1h", deviation: "1%" },
    pay: { rewardPerSource: "0.003 ether", feePerSource: "0.001 ether" },
  };
  const json = ({ config, env }, ...args) => zktiJson([...args, "--config", config], { env });
  const deployed = await json(owner, "ticker", "deploy", tempFile(stringify(file)));
  for (const { config } of [aggregator, source, owner])
    writeFileSync(config, `${readFileSync(config, "utf8")}tickers: [${deployed.address}]\n`);
  return {
    ...{ aggregator, source, owner, file, deployed, json },
    /** Runs the nodes from the start of an hour until they have published. `meanwhile` runs before they stop. */
    async publishOnce(meanwhile) {
      const { timestamp } = await net.provider.getBlock("latest");
      await net.provider.send("evm_mine", [(Math.floor(timestamp / 3600) + 2) * 3600]);
      await aggregator.ready();
      await source.ready();
      await aggregator.process.printed(/published a round/);
      await meanwhile?.();
      await Promise.all([aggregator, source].map((role) => role.process.stop()));
    },
  };
}
