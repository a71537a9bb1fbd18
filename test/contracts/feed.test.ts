import { expect } from "chai";
import { ZeroAddress } from "ethers";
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
  const priorsOf = async ({ id }) => (await w.client.state(id)).seats.map(({ prior }) => prior);

  beforeEach(async () => {
    [feed, reader] = [await deploy(), await w.ethers.deployContract("PriceReader")];
    await w.requester.sendTransaction({ to: feed, value: 20n * (REWARD + FEE) });
  });

  it("is read through Chainlink's interface", async () => {
    expect([...(await reader.about(feed))]).to.deep.equal([8n, "ETH / USD", 1n]);
    await reverts(reader.latest(feed), "NoSuchRound");
    await (await open([1000, 1000, 1000, 1000])).settle();
    const request = await open([2000, 2002, 2004, 2006]);
    await request.settle();
    const [openedAt, now] = [await feed.lastOpenedAt(), BigInt(await w.networkHelpers.time.latest())];
    expect([...(await reader.latest(feed))]).to.deep.equal([2n, 2003n, openedAt, now, 2n]);
    expect((await reader.round(feed, 1))[1]).to.equal(1000n);
    await reverts(reader.round(feed, 3), "NoSuchRound");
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

  it("moves each prior a quarter of the way to its quality, within 0.70 to 0.85", async () => {
    const history = [];
    for (let round = 0; round < 3; round++) {
      const request = await open([1000, 1000, 1000, round === 0 ? 5000 : 1000]);
      history.push(await priorsOf(request));
      await request.settle();
    }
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
