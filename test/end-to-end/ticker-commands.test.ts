import { expect } from "chai";
import { parseEther } from "ethers";
import { stringify } from "yaml";
import { ZktiPrice__factory } from "../../oracle-node/abi/generated/index.js";
import { InputError } from "../../oracle-node/common/errors.js";
import { embeddedChain, serveChain } from "../../oracle-node/local/chain.js";
import { deployLocalTicker } from "../../oracle-node/testing.js";
import { expectExit, zkti, zktiJson } from "../support/cli.js";
import { expectFailure } from "../support/expect.js";
import { TICKER, toCsv } from "../support/jobs.js";
import { tempFile } from "../support/temp.js";
import { deployOddToken } from "../support/token.js";
import { startCluster } from "./cluster.js";
import { startTicker } from "./ticker-cluster.js";

describe("zkti ticker", () => {
  let chain;
  let net;
  let t;
  before(async () => {
    chain = await serveChain(0);
    net = await startCluster(chain.url, TICKER);
    t = await startTicker(net);
  });
  after(async () => {
    await net.close();
    await chain.close();
  });
  const fails = ({ config, env }, code, pattern, ...args) =>
    expectExit(code, pattern, [...args, "--config", config], { env });
  const fileWith = (changes) => tempFile(stringify({ ...t.file, ...changes }));

  it("refuses a file that no circuit holds, or whose token is none, before it sends anything", async () => {
    const sent = await net.provider.getTransactionCount(t.owner.address);
    for (const [changes, message] of [
      [
        { prices: [..."abcde"] },
        /no circuit of 64 bits or more for 5 prices from 1 source.*--tasks 5 --workers 1 --value-bits 64/,
      ],
      [{ prices: [..."abcde"], circuit: net.record.circuits[0].id }, /circuit: it is for crh, 4 tasks/],
      [{ pay: { ...t.file.pay, token: t.owner.address } }, /pay.token: there is no ERC-20/],
    ])
      await fails(t.owner, 2, message, "ticker", "deploy", fileWith(changes));
    expect(await net.provider.getTransactionCount(t.owner.address)).to.equal(sent);
  });

  it("warns of a fee that does not cover the gas, and of a deviation that one source can make", async () => {
    const sources = [t.source, t.owner, t.aggregator].map(({ address }) => address);
    const { config, env } = await net.role("owner", { countGas: true });
    const file = fileWith({ sources, deviation: "0.5%", pay: { rewardPerSource: 1, feePerSource: 1 } });
    const { stderr } = await expectExit(
      0,
      /warning: pay.feePerSource is below/,
      ["ticker", "deploy", file, "--config", config],
      { env },
    );
    expect(stderr).to.match(/warning: one source can move a price by 0.89%/);
  });

  it("says that a new ticker has no funds, and then that it has no round", async () => {
    expect((await fails(t.owner, 1, /1 problem/, "ticker", "status")).stdout).to.match(
      /funds do not cover a round/,
    );
    expect(await t.json(t.owner, "ticker", "fund", "1 ether")).to.include({ funds: String(parseEther("1")) });
    expect((await fails(t.owner, 1, /1 problem/, "ticker", "status")).stdout).to.match(
      /No round has been published/,
    );
  });

  it("shows each price and its age, the source's record and earnings, and how long the funds last", async () => {
    await t.publishOnce();
    await net.pass(600);
    const { prices, sources, aggregators, runway, time } = await t.json(t.owner, "ticker", "status");
    expect(prices[0]).to.include({
      ...t.deployed.prices[0],
      value: "3000.5",
      age: time - prices[0].updatedAt,
    });
    expect(prices[0].age).to.be.at.least(600);
    const [reward, fee] = [String(parseEther("0.003")), String(parseEther("0.001"))];
    expect(sources).to.deep.equal([
      {
        address: t.source.address,
        prior: 8500,
        roundsSeated: 1,
        roundsIncluded: 1,
        quality: 1,
        pay: reward,
        owed: reward,
        paid: "0",
      },
    ]);
    expect(aggregators).to.deep.equal([
      { address: t.aggregator.address, published: 1, owed: fee, paid: "0" },
    ]);
    expect(runway).to.deep.equal({
      roundCost: t.deployed.roundCost,
      rounds: 249,
      seconds: 249 * 86_400,
      leastSeconds: 249 * 3600,
    });
    const { stdout } = await zkti(["ticker", "status", "--config", t.owner.config]);
    expect(stdout).to.match(
      /ETH\/USD +3000.5 +\d+ minutes.*1 of 1 +100.0% +0.85 +0.003 ETH.*249 rounds: about 249 days/s,
    );
  });

  it("has a role's own status and withdrawal cover its tickers", async () => {
    const { stdout } = await zkti(["status", "--config", t.source.config, "--json"], t.source);
    expect(JSON.parse(stdout).tickers[0]).to.include({
      address: t.deployed.address,
      owed: String(parseEther("0.003")),
    });
    const to = `0x${"12".repeat(20)}`;
    await t.json(t.source, "withdraw", "--to", to);
    await t.json(t.aggregator, "ticker", "withdraw", "--to", to);
    expect(await net.provider.getBalance(to)).to.equal(parseEther("0.004"));
    expect(await t.json(t.source, "ticker", "withdraw")).to.include({ amount: "0", transaction: null });
  });

  it("changes the roster from the edited file, only for its owner and only after the delay", async () => {
    const sources = [t.source.address, t.owner.address];
    await fails(
      t.owner,
      2,
      /heartbeat, pay: the ticker was deployed with another value/,
      "ticker",
      "propose",
      fileWith({ heartbeat: "2d", pay: { rewardPerSource: 1, feePerSource: 1 } }),
    );
    await fails(t.source, 2, /Only the ticker's owner/, "ticker", "propose", fileWith({ sources }));
    await fails(t.owner, 1, /no roster is proposed/, "ticker", "apply");
    const { proposal } = await t.json(t.owner, "ticker", "propose", fileWith({ sources }));
    expect(proposal.sources).to.have.members(sources);
    expect((await t.json(t.owner, "ticker", "status")).proposal).to.deep.equal(proposal);
    await fails(t.source, 1, /can take effect from 20/, "ticker", "apply");
    await net.pass(2 * 86_400);
    await t.json(t.source, "ticker", "apply");
    const status = JSON.parse((await fails(t.owner, 1, /1 problem/, "ticker", "status", "--json")).stdout);
    expect([status.quorum, status.sources.length, status.proposal]).to.deep.equal([2, 2, null]);
    expect(status.problems[0]).to.match(/Every price has missed its heartbeat/);
  });

  it("gives the funds back to the owner alone", async () => {
    await fails(t.source, 1, /does not own the contract/, "ticker", "withdraw", "--funds", "all");
    await fails(
      t.owner,
      1,
      /has 996000000000000000 that nobody has earned/,
      "ticker",
      "withdraw",
      "--funds",
      "1 ether",
    );
    expect((await t.json(t.owner, "ticker", "withdraw", "--funds", "all")).amount).to.equal(
      String(parseEther("0.996")),
    );
  });

  it("funds a ticker in a token, and lets it take no more than that", async () => {
    const token = await deployOddToken(t.owner.wallet);
    await (await token.mint(t.owner.address, 900)).wait();
    const { address } = await t.json(
      t.owner,
      "ticker",
      "deploy",
      fileWith({ pay: { rewardPerSource: 3, feePerSource: 1, token: token.target } }),
    );
    expect(await t.json(t.owner, "ticker", "fund", 500, "--ticker", address)).to.include({
      funds: "500",
      token: token.target,
    });
    expect(await token.allowance(t.owner.address, address)).to.equal(0n);
  });
});

describe("zkti demo --ticker", () => {
  it("publishes what one iteration infers, and pays each source its seat's reward times its agreement", async () => {
    const prices = ["3000.10000001", "90000", "-12.5", "0"];
    const sheets = [1, 1.002, 0.997, 1.001, 2, 1].map((factor) =>
      prices.map((price) => (price * factor).toFixed(8)),
    );
    sheets[3][1] = null;
    const file = tempFile(toCsv(sheets));
    const { proof, gas, reward, rewardPerSource, ...result } = await zktiJson(["demo", file, "--ticker"]);
    const inferred = await zktiJson(["infer", file, "--tolerance", "1%", "--iterations", 1]);
    expect({ ...result, workers: result.workers.map(({ paid, ...row }) => row) }).to.deep.equal(inferred);
    for (const { paid, quality, answered } of result.workers)
      expect(Number(paid) / Number(rewardPerSource)).to.be.closeTo((quality * answered) / 4, 1e-12);
    expect(BigInt(reward)).to.equal(6n * BigInt(rewardPerSource));
    expect(gas.round).to.be.within(280_000, gas.first - 4 * 17_000);
  });

  it("refuses a file of labels, one with too many prices, and one in which no price has enough answers", async () => {
    const demo = (sheets, ...flags) => ["demo", tempFile(toCsv(sheets)), "--ticker", ...flags];
    await expectExit(2, /not a number/, demo([["cat"], ["dog"]]));
    await expectExit(
      2,
      /65 tasks, and a ticker has at most 64/,
      demo([Array(65).fill(1), Array(65).fill(2)]),
    );
    await expectExit(
      2,
      /No price has enough answers/,
      demo(
        [
          [1, null],
          [null, 2],
        ],
        "--min-answers",
        2,
      ),
    );
  });
});

describe("the test kit's ticker", () => {
  let chain;
  before(async () => {
    chain = await embeddedChain();
  });
  after(() => chain.close());

  for (const proofs of ["real", "unsafe-mock"]) {
    it(`sets prices in one line, with ${proofs} proofs, again after a revert, and leaves the others alone`, async () => {
      const ticker = await deployLocalTicker(chain.provider, { a: 3000.5, b: "-1e-8" }, { proofs });
      const [a, b] = ["a", "b"].map((name) => ZktiPrice__factory.connect(ticker.feed(name), chain.provider));
      const [snapshot, before] = [await chain.provider.send("evm_snapshot", []), await b.latestRoundData()];
      await ticker.set({ a: 1 });
      await chain.provider.send("evm_revert", [snapshot]);
      for (let i = 0; i < 2; i++) await ticker.set({ a: 7n });
      expect([await a.latestRound(), await a.latestAnswer(), before.answer]).to.deep.equal([3n, 7n, -1n]);
      expect([...(await b.latestRoundData())]).to.deep.equal([...before]);
      await chain.provider.send("evm_increaseTime", [10 * 86_400]);
      await ticker.set({ b: 2 });
      expect(
        (await chain.provider.getBlock("latest")).timestamp - Number(await b.latestTimestamp()),
      ).to.be.below(600);
      await expectFailure(ticker.set({ c: 1 }), InputError, /no price "c". Use one of "a", "b"/);
      for (const price of ["much", Number.NaN, 1e30])
        await expectFailure(ticker.set({ a: price }), InputError, /must be a number that fits/);
    });
  }
});
