import { readFileSync } from "node:fs";
import { expect } from "chai";
import { BrowserProvider, Contract, Interface, toUtf8Bytes, toUtf8String, ZeroAddress } from "ethers";
import { createHardhatRuntimeEnvironment } from "hardhat/hre";
import { startGeth } from "../support/geth.js";
import { ROOT, withGeth } from "../support/needs.js";
import { fromProduct } from "../support/product.js";

const { ZktiOracle__factory, ZktiPriceFeed__factory } = await fromProduct(
  "abi/generated/index.js",
  "chain/generated/index.js",
);
const { deployLocalOracle } = await fromProduct("testing.js");

const CHAINLINK = new Interface(
  readFileSync(`${ROOT}node_modules/@chainlink/contracts/abi/v0.8/AggregatorV2V3Interface.json`, "utf8"),
);
const AMSTERDAM = {
  hardfork: "amsterdam",
  transactionGasCap: false,
  blockGasLimit: 200_000_000,
  gasEstimationMode: "topLevelSuccess",
};
const HEARTBEAT = 3600;

async function hardhatChain(settings) {
  const networks = { local: { type: "edr-simulated", ...settings } };
  const connection = await (await createHardhatRuntimeEnvironment({ networks }, {}, ROOT)).network.create(
    "local",
  );
  const provider = new BrowserProvider(connection.provider, undefined, { cacheTimeout: -1 });
  return { provider, owner: await provider.getSigner(), close: () => connection.close() };
}

async function gethChain() {
  const geth = await startGeth({ rules: "amsterdam", blockSeconds: 0 });
  const owner = await geth.fundedWallet(10n ** 24n);
  // The test kit funds its accounts with a call that only Hardhat has.
  let funding;
  const fund = async (to, value) => (await owner.sendTransaction({ to, value })).wait();
  function send(method, params) {
    if (method !== "hardhat_setBalance") return owner.provider.send(method, params);
    funding = Promise.resolve(funding).then(() => fund(...params));
    return funding;
  }
  return { provider: { send }, owner, close: geth.close };
}

/** An oracle for each test of a suite, with three sources of prices. */
function useOracle(start, proofs) {
  const t = {
    async deploy(parameters = '{"decimals":8}', decimals = 8) {
      const terms = t.kit.terms({ parameters: toUtf8Bytes(parameters) });
      const feed = await new ZktiPriceFeed__factory(t.owner).deploy(
        t.kit.address,
        terms,
        HEARTBEAT,
        decimals,
        "ETH / USD",
      );
      await feed.waitForDeployment();
      await (await t.owner.sendTransaction({ to: feed, value: 10n * terms.reward })).wait();
      return feed;
    },
    /** Gives the request's terms, and when it was made. */
    async open(feed) {
      const receipt = await (await feed.openRound()).wait();
      const oracle = ZktiOracle__factory.connect(t.kit.address, t.owner);
      const [{ args }] = await oracle.queryFilter(oracle.filters.Requested(), receipt.blockNumber);
      return { terms: args.terms, askedAt: BigInt((await receipt.getBlock()).timestamp) };
    },
    answer: (...prices) => t.kit.fulfil(prices.map((price) => [price])),
    pass: (seconds) => t.provider.send("evm_increaseTime", [seconds]),
  };
  beforeEach(async () => {
    Object.assign(t, await start());
    t.kit = await deployLocalOracle(t.provider, { valueBits: 64, proofs });
  });
  afterEach(() => t.close());
  return t;
}

function underAmsterdam(start) {
  const t = useOracle(start, "real");
  it("gets its price through a callback that a default aggregator accepts", async () => {
    const feed = await t.deploy();
    const { terms } = await t.open(feed);
    expect(Number(terms.callbackGas)).to.be.at.most(500_000);
    expect((await t.answer(3000, 3000, 3000)).callbackFailed).to.equal(false);
    expect((await feed.latestRoundData()).answer).to.equal(3000n);
  });
}
describe("a price feed under Amsterdam's rules, on Hardhat", () =>
  underAmsterdam(() => hardhatChain(AMSTERDAM)));
withGeth("a price feed under Amsterdam's rules, on geth", () => underAmsterdam(gethChain));

describe("a price feed", () => {
  const t = useOracle(hardhatChain, "unsafe-mock");

  it("gives every price in order, and carries the priors forward, though every callback fails", async () => {
    const feed = await t.deploy();
    const code = await t.provider.getCode(feed);
    async function round(price) {
      await t.pass(HEARTBEAT);
      const { terms } = await t.open(feed);
      await t.provider.send("hardhat_setCode", [feed.target, "0x5f5ffd"]);
      expect((await t.answer(price, price, 9 * price)).callbackFailed).to.equal(true);
      await t.provider.send("hardhat_setCode", [feed.target, code]);
      expect((await feed.latestRoundData()).answer).to.be.within(BigInt(price), BigInt(price * 1.01));
      return Number(terms.priors[2]);
    }
    expect([await round(1000), await round(2000)]).to.deep.equal([8000, 7000]);
    await feed.connect(await t.provider.getSigner(1)).pullResult();
    const updates = await feed.queryFilter(feed.filters.AnswerUpdated());
    expect(updates.map(({ args }) => [args.roundId, args.current / 1000n])).to.deep.equal([
      [1n, 1n],
      [2n, 2n],
    ]);
  });

  it("answers all of Chainlink's AggregatorV2V3Interface, with 0 for a round that does not exist", async () => {
    const feed = await t.deploy();
    const chainlink = new Contract(feed.target, CHAINLINK, t.provider);
    const latest = () =>
      Promise.all([chainlink.latestRound(), chainlink.latestAnswer(), chainlink.latestTimestamp()]);
    const round = (id) => Promise.all([chainlink.getAnswer(id), chainlink.getTimestamp(id)]);
    expect(await latest()).to.deep.equal([0n, 0n, 0n]);
    const { askedAt } = await t.open(feed);
    await t.answer(3000, 3000, 3000);
    expect(await latest()).to.deep.equal([1n, 3000n, askedAt]);
    expect([await round(1), await round(2)]).to.deep.equal([
      [3000n, askedAt],
      [0n, 0n],
    ]);
    const logged = async (event) => (await chainlink.queryFilter(event)).map(({ args }) => [...args]);
    expect(await logged("NewRound")).to.deep.equal([[1n, ZeroAddress, askedAt]]);
    expect(await logged("AnswerUpdated")).to.deep.equal([[3000n, 1n, askedAt]]);
    const abi = feed.interface.format(true).map((fragment) => fragment.replace(" pure ", " view "));
    expect(abi).to.include.members(CHAINLINK.format(true));
  });

  it("dates a price from when the sources were asked, however late it is settled", async () => {
    const feed = await t.deploy();
    const { terms, askedAt } = await t.open(feed);
    await t.pass(Number(terms.windows.accept) - 30);
    await t.answer(3000, 3000, 3000);
    expect((await feed.latestRoundData()).updatedAt).to.equal(askedAt);
  });

  it("is not deployed with other decimals than its parameters state", async () => {
    const refusal = await t.deploy('{"tasks":["ETH/USD"],"decimals":8}', 18).then(
      () => "deployed",
      ({ data }) => ZktiPriceFeed__factory.createInterface().parseError(data).name,
    );
    expect(refusal).to.equal("DecimalsMismatch");
  });

  it("asks for its own decimals if its parameters state none, so that no source picks another scale", async () => {
    const { terms } = await t.open(await t.deploy("", 18));
    expect(toUtf8String(terms.parameters)).to.equal('{"decimals":18}');
  });
});
