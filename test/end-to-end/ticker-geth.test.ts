// Real `zkti` processes keep a ticker on a real client, in real time, counting gas as they would on a public chain.
import { expect } from "chai";
import { JsonRpcProvider, Wallet } from "ethers";
import { stringify } from "yaml";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import { TickerClient } from "../../oracle-node/ticker/client.js";
import { startZkti, zkti, zktiJson } from "../support/cli.js";
import { until } from "../support/expect.js";
import { startGeth } from "../support/geth.js";
import { TICKER } from "../support/jobs.js";
import { withGeth } from "../support/needs.js";
import { freePort, serve } from "../support/servers.js";
import { tempDir, tempFile } from "../support/temp.js";
import { shapeFlags } from "./cluster.js";

const TIMING = { interval: 5, heartbeat: 30, grace: 4, turn: 15, maxAge: 120 };
const WILD = 0;

withGeth("a ticker on geth, under Amsterdam", () => {
  const prices = { ethereum: 3000, bitcoin: 90_000 };
  const processes = [];
  let geth;
  let api;
  let ticker;
  let status;
  let sources;
  let aggregators;

  before(async () => {
    const folder = tempDir();
    geth = await startGeth({ rules: "amsterdam" });
    api = await serve((request, response) => {
      const [, source, coin] = request.url.split("/");
      response.end(
        JSON.stringify({ usd: prices[coin] * (Number(source) === WILD ? 3 : 1) + Number(source) / 10 }),
      );
    });
    const owner = await geth.fundedWallet();
    const keyOf = ({ privateKey }) => ({ env: { ZKTI_PRIVATE_KEY: privateKey } });
    const flags = [
      "--network",
      "geth",
      "--dir",
      folder,
      "--rpc",
      geth.url,
      "--development",
      ...shapeFlags(TICKER),
    ];
    const record = await zktiJson(["deploy", ...flags], keyOf(owner));
    const config = (name, settings) => [
      "--config",
      tempFile(
        stringify({ version: 1, deployment: "geth.json", rpc: [geth.url], countGas: true, ...settings }),
        `${name}.yaml`,
        folder,
      ),
    ];

    // No source has any ether.
    sources = Array.from({ length: 6 }, () => ({ wallet: Wallet.createRandom() }));
    aggregators = [];
    for (let i = 0; i < 2; i++)
      aggregators.push({ wallet: await geth.fundedWallet(), port: await freePort() });
    const file = {
      ...{ version: 1, query: "price", deviation: "1%", ...TIMING },
      prices: [
        { name: "ETH/USD", coin: "ethereum" },
        { name: "BTC/USD", coin: "bitcoin" },
      ],
      sources: sources.map(({ wallet }) => wallet.address),
      aggregators: aggregators.map(({ wallet }) => wallet.address),
      pay: { rewardPerSource: "0.001 ether", feePerSource: "0.001 ether" },
    };
    const { address } = await zktiJson(
      ["ticker", "deploy", tempFile(stringify(file)), ...config("owner")],
      keyOf(owner),
    );
    const own = config("owner", { tickers: [address] });
    await zktiJson(["ticker", "fund", "1 ether", ...own], keyOf(owner));
    status = async () => JSON.parse((await zkti(["ticker", "status", ...own, "--json"])).stdout);
    const provider = new JsonRpcProvider(geth.url, geth.chainId, { cacheTimeout: -1, staticNetwork: true });
    ticker = await TickerClient.connect(await OracleClient.connect(provider, record), address);

    async function start(role, node, name, settings) {
      const args = config(name, { database: `${name}.sqlite`, tickers: [address], ...settings });
      node.process = startZkti([role, ...args], keyOf(node.wallet));
      processes.push(node.process);
      await node.process.printed(/is ready/);
    }
    const urls = Object.fromEntries(
      aggregators.map(({ wallet, port }) => [wallet.address, `http://127.0.0.1:${port}`]),
    );
    for (const [i, node] of aggregators.entries())
      await start("aggregator", node, `aggregator-${i}`, {
        circuits: [{ development: TICKER }],
        aggregator: { port: node.port },
      });
    await Promise.all(
      sources.map((node, j) => {
        const price = { source: "http", url: `${api.url}/${j}/{coin}`, path: "$.usd" };
        return start("worker", node, `source-${j}`, { worker: { aggregators: urls, queries: { price } } });
      }),
    );
  });
  after(async () => {
    await Promise.all(processes.map((each) => each.stop("SIGKILL")));
    await Promise.all([api?.close(), geth?.close()]);
  });

  const publications = async () =>
    (await ticker.contract.queryFilter(ticker.contract.filters.RoundPublished())).map(({ args }) => ({
      time: ticker.timeOf(Number(args.round)),
      aggregator: args.aggregator,
      sources: args.included.toString(2).replaceAll("0", "").length,
    }));
  const nextPublication = async () => {
    const { length } = await publications();
    return until("a publication", async () => (await publications())[length]);
  };

  it("publishes a jump in price before the heartbeat", async () => {
    const last = await nextPublication();
    prices.ethereum = 3300;
    await until("the new price", async () => (await ticker.state()).prices[0].answer > 3290n * 10n ** 8n);
    const {
      prices: [price],
    } = await ticker.state();
    expect(price.updatedAt - last.time).to.be.below(TIMING.heartbeat);
    expect(Number(price.answer) / 1e8).to.be.closeTo(3300, 11);
  });

  it("keeps its heartbeat with a third of its sources down and its first aggregator killed", async () => {
    await Promise.all([aggregators[0], ...sources.slice(4)].map((node) => node.process.stop("SIGKILL")));
    const killedAt = Date.now() / 1000;
    const later = await until("two heartbeats", async () => {
      const found = (await publications()).filter(({ time }) => time > killedAt + TIMING.interval);
      return found.length >= 2 && found;
    });
    for (const publication of later)
      expect(publication).to.include({ aggregator: aggregators[1].wallet.address, sources: 4 });
    // A round that a loaded machine misses is made up for by the next.
    expect(later[1].time - later[0].time).to.be.within(TIMING.heartbeat, TIMING.heartbeat + TIMING.turn);
  });

  it("pays the wild source nothing, and shows each source's record", async () => {
    const { sources: records, problems, roundsRead } = await status();
    const [wild, ...honest] = sources.map(({ wallet }) =>
      records.find(({ address }) => address === wallet.address),
    );
    expect(wild).to.include({ owed: "0", paid: "0", quality: 0, prior: 7000 });
    expect(wild.roundsIncluded).to.be.at.least(2);
    for (const { owed } of honest.slice(0, 3)) expect(Number(owed)).to.be.above(1e15);
    for (const { roundsIncluded } of honest.slice(3)) expect(roundsIncluded).to.be.at.most(roundsRead - 2);
    expect(problems).to.deep.equal([]);
  });
});
