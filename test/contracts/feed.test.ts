import { expect } from "chai";
import { MaxUint256, toUtf8Bytes, ZeroAddress } from "ethers";
import { numericShape, SMALL } from "../support/jobs.js";
import { FEE, REWARD, useWorld } from "./world.js";

const HEARTBEAT = 3600;

describe("ZktiPriceFeed", () => {
  const w = useWorld(async () => ({ shape: numericShape("crh", 2, 4, 64, 3) }));
  let feed;
  let reader;
  const deploy = (changes, heartbeat = HEARTBEAT) =>
    w.ethers.deployContract("ZktiPriceFeed", [
      w.oracle,
      w.terms({ taskCount: 1, toleranceBps: 100, minAnswers: 2, quorum: 3, ...changes }),
      heartbeat,
      8,
      "ETH / USD",
    ]);
  const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(feed, error);
  async function open(prices) {
    await w.networkHelpers.time.increase(HEARTBEAT);
    return (await w.track(feed.connect(w.stranger).openRound())).gather(prices.map((price) => [price]));
  }
  /** Settles while the feed's code burns all of its gas, as it would after a steep enough repricing. */
  async function settleStarved(request) {
    const code = await w.ethers.provider.getCode(feed);
    await w.networkHelpers.setCode(feed.target, "0xfe");
    await expect(request.settle()).to.emit(w.oracle, "CallbackFailed");
    await w.networkHelpers.setCode(feed.target, code);
  }
  /** All that Chainlink's interface gives, for the latest round and for each id up to one beyond it. */
  async function readAll() {
    const latest = [...(await reader.latestV2(feed))];
    const rounds = [];
    for (let id = 1n; id <= latest[0]; id++) {
      const [answer, askedAt] = await reader.roundV2(feed, id);
      expect([...(await reader.round(feed, id))]).to.deep.equal([id, answer, askedAt, askedAt, id]);
      rounds.push([id, answer, askedAt]);
    }
    expect(latest).to.deep.equal(rounds.at(-1) ?? [0n, 0n, 0n]);
    if (rounds.length === 0) await reverts(reader.latest(feed), "NoSuchRound");
    else expect(await reader.latest(feed)).to.deep.equal(await reader.round(feed, latest[0]));
    for (const id of [0n, latest[0] + 1n, latest[0] + 2n])
      await reverts(reader.round(feed, id), "NoSuchRound");
    for (const id of [0n, latest[0] + 1n, latest[0] + 2n, 2n ** 80n + 1n, MaxUint256])
      expect([...(await reader.roundV2(feed, id))]).to.deep.equal([0n, 0n]);
    return rounds;
  }
  const announced = async () =>
    (await feed.queryFilter(feed.filters.AnswerUpdated())).map(({ args }) => [
      args.roundId,
      args.current,
      args.updatedAt,
    ]);
  const priorsOf = async ({ id }) => (await w.client.state(id)).seats.map(({ prior }) => prior);

  beforeEach(async () => {
    [feed, reader] = [await deploy(), await w.ethers.deployContract("PriceReader")];
    await w.requester.sendTransaction({ to: feed, value: 20n * (REWARD + FEE) });
  });

  it("is read through Chainlink's interface", async () => {
    expect([...(await reader.about(feed))]).to.deep.equal([8n, "ETH / USD", 1n]);
    expect(await readAll()).to.deep.equal([]);
    await (await open([0, 0, 0, 0])).settle();
    const first = [1n, 0n, await feed.lastOpenedAt()];
    const request = await open([-2000, -2002, -2002, -2004]);
    expect(await readAll()).to.deep.equal([first]);
    const askedAt = await feed.lastOpenedAt();
    await expect(request.settle()).to.emit(feed, "NewRound").withArgs(2n, ZeroAddress, askedAt);
    expect(await readAll()).to.deep.equal([first, [2n, -2002n, askedAt]]);
    expect(await announced()).to.deep.equal(await readAll());
  });

  it("gives the price of a round whose callback failed, which anyone can record once", async () => {
    const expected = [];
    for (const price of [1000n, 2000n]) {
      await settleStarved(await open(Array(4).fill(price)));
      expect(await announced()).to.deep.equal(expected);
      expected.push([BigInt(expected.length + 1), price, await feed.lastOpenedAt()]);
      expect(await readAll()).to.deep.equal(expected);
      await feed.connect(w.stranger).pullResult();
      expect(await readAll()).to.deep.equal(expected);
      await reverts(feed.pullResult(), "NoResultToPull");
    }
    await open([]);
    expect(await announced()).to.deep.equal(expected);
  });

  it("has nothing to pull before a round is settled, after a callback that worked, or for a round that lapsed", async () => {
    await reverts(feed.pullResult(), "NoResultToPull");
    const request = await open([1000, 1000, 1000, 1000]);
    await reverts(feed.pullResult(), "NoResultToPull");
    await request.settle();
    await reverts(feed.pullResult(), "NoResultToPull");
    const rounds = await readAll();
    await (await open([2000, 2000, 2000, 2000])).lapse();
    await reverts(feed.pullResult(), "NoResultToPull");
    expect(await readAll()).to.deep.equal(rounds);
  });

  it("gives no price for a round that is short of answers and whose callback failed", async () => {
    await (await open([1000, 1000, 1000, 1000])).settle();
    const rounds = await readAll();
    const lonely = await open([9000, null, null, null]);
    await settleStarved(lonely);
    expect(await readAll()).to.deep.equal(rounds);
    await expect(feed.pullResult()).to.emit(feed, "RoundIgnored").withArgs(lonely.id);
    await reverts(feed.pullResult(), "NoResultToPull");
    expect(await priorsOf(await open([]))).to.deep.equal(await priorsOf(lonely));
  });

  it("opens one round at a time, a heartbeat apart", async () => {
    await (await open([1, 1, 1, 1])).settle();
    await w.networkHelpers.time.setNextBlockTimestamp(Number(await feed.lastOpenedAt()) + HEARTBEAT - 1);
    await reverts(feed.openRound(), "TooEarly");
    const eager = await deploy({}, 60);
    await w.requester.sendTransaction({ to: eager, value: 2n * (REWARD + FEE) });
    await eager.openRound();
    await w.networkHelpers.time.increase(61);
    await reverts(eager.openRound(), "RoundInProgress");
  });

  for (const [how, finish] of Object.entries({
    "by its callback": (request) => request.settle(),
    "by a pull": (request) => settleStarved(request).then(() => feed.pullResult()),
    "by the next round": settleStarved,
  }))
    it(`moves each prior a quarter of the way to its quality, within 0.70 to 0.85, when a result is recorded ${how}`, async () => {
      const history = [];
      for (let round = 0; round < 3; round++) {
        const request = await open([1000, 1000, 1000, round === 0 ? 5000 : 1000]);
        history.push(await priorsOf(request));
        await finish(request);
      }
      await open([]);
      expect((await announced()).map(([id]) => id)).to.deep.equal([1n, 2n, 3n]);
      expect(await announced()).to.deep.equal(await readAll());
      expect(history).to.deep.equal([
        [8000, 8000, 8000, 8000],
        [8250, 8250, 8250, 7000],
        [8500, 8500, 8500, 7750],
      ]);
    });

  it("ignores a round short of answers or of its quorum, and learns nothing from it", async () => {
    await (await open([1000, 1000, 1000, 1000])).settle();
    const lonely = await open([9000, null, null, null]);
    await expect(lonely.settle()).to.emit(feed, "RoundIgnored");
    const thin = await open([9000, 9000, 9000, 9000]);
    await thin.name(w.workers[0], w.workers[1]);
    await thin.lapse();
    await expect(thin.settle()).to.emit(feed, "RoundIgnored");
    expect([...(await reader.latest(feed))].slice(0, 2)).to.deep.equal([1n, 1000n]);
    expect(await priorsOf(await open([]))).to.deep.equal(await priorsOf(lonely));
  });

  it("gets back the funds of a round that nobody took, and lets only its owner withdraw", async () => {
    await (await w.track(feed.openRound())).lapse();
    const all = 20n * (REWARD + FEE);
    await reverts(
      feed.connect(w.stranger).withdraw(ZeroAddress, w.stranger, 1n),
      "OwnableUnauthorizedAccount",
    );
    await expect(feed.withdraw(ZeroAddress, w.spare, all)).to.changeEtherBalance(w.ethers, w.spare, all);
    await w.networkHelpers.time.increase(HEARTBEAT);
    await reverts(feed.openRound(), "Underfunded");
  });

  it("lets no token re-enter to open a second round", async () => {
    const token = await w.token();
    const paidInTokens = await deploy({ token: token.target });
    await token.mint(paidInTokens, 10n * REWARD);
    await token.setHook(paidInTokens, feed.interface.encodeFunctionData("openRound"));
    await reverts(paidInTokens.withdraw(token, w.spare, 1n), "ReentrancyGuardReentrantCall");
  });

  it("shows a token no false price while a round opens", async () => {
    const token = await w.token();
    feed = await deploy({ token: token.target });
    await token.mint(feed, 10n * REWARD);
    await settleStarved(await open([1000, 1000, 1000, 1000]));
    const [latest] = await readAll();
    await token.setHook(reader, reader.interface.encodeFunctionData("witness", [feed.target]));
    await w.networkHelpers.time.increase(HEARTBEAT);
    await feed.openRound();
    const seen = (await reader.queryFilter(reader.filters.Seen())).map(({ args }) => [...args]);
    expect(seen).not.to.be.empty;
    for (const each of seen) expect(each).to.deep.equal(latest);
  });

  it("is not made with other decimals than its parameters', or with no room left to state them", async () => {
    await expect(deploy({ parameters: toUtf8Bytes('{"decimals":18}') }))
      .to.be.revertedWithCustomError(feed, "DecimalsMismatch")
      .withArgs(8, "18");
    const full = toUtf8Bytes(JSON.stringify({ tasks: ["x".repeat(16_360)] }));
    await expect(deploy({ parameters: full }))
      .to.be.revertedWithCustomError(feed, "OutOfRange")
      .withArgs("parameters", 16_387, 0, 16_384);
  });

  it("is made only for one public numeric task, with a sane heartbeat", async () => {
    for (const changes of [
      { taskCount: 2 },
      { resultKeyHash: 5n },
      { circuitId: await w.mockCircuit(SMALL) },
    ])
      await reverts(deploy(changes), "NotAPriceRequest");
    await reverts(deploy({}, 59), "OutOfRange");
  });
});
