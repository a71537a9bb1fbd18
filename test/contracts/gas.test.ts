import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { acceptWork, namingWork, settleWork, withdrawalWork } from "../../oracle-node/oracle/work.js";
import { addWork, gasOf as budgetOf, measureGasSchedule } from "../../oracle-node/sending/gas-schedule.js";
import { publishingWork } from "../../oracle-node/ticker/work.js";
import { choiceShape, crowdAnswers, numericShape, PRICE } from "../support/jobs.js";
import { openTicker } from "./ticker-world.js";
import { createWorld, FEE, REWARD, WINDOWS } from "./world.js";

const REAL_VERIFIER_GAS = 220_000;

const gasOf = async (transaction) => Number((await (await transaction).wait()).gasUsed);

describe("gas for whole transactions, with real proofs", () => {
  it("at 100 tasks × 30 workers: 450,000 to settle with the example's callback, 85,000 to commit, 90,000 to claim", async () => {
    const shape = choiceShape("crh", 100, 30, 2, 5);
    const w = await createWorld({ shape, keyring: await developmentKeyring(shape) });
    const consumer = await w.ethers.deployContract("Questionnaire", [w.oracle]);
    const request = await w.track(consumer.ask(w.terms({ callbackGas: 100_000 }), { value: REWARD + FEE }));
    const open = await w.open({ panel: ZeroAddress });
    await request.accept();
    await open.accept();
    for (const [j, answers] of crowdAnswers(100, 30).entries()) {
      for (const each of [request, open])
        expect(await gasOf(each.commit(w.workers[j], answers))).to.be.at.most(85_000);
    }
    expect(await gasOf(request.settle())).to.be.at.most(450_000);
    expect((await consumer.outcomes(request.id)).workers).to.equal(30);
    for (const worker of w.workers)
      expect(await gasOf(w.oracle.claim([request.id], worker))).to.be.at.most(90_000);
  });

  it("an aggregator's reserve covers naming every seat, and settling at the real verifier's price", async () => {
    for (const shape of [choiceShape("mv", 126, 256, 2, 1), numericShape("mv", 512, 2, 96, 1)]) {
      const w = await createWorld({ shape });
      const request = await w.open({ windows: { ...WINDOWS, commit: 3600 } });
      let spent = REAL_VERIFIER_GAS + (await gasOf(request.accept()));
      const answers = Array(shape.tasks).fill(1);
      for (const worker of w.workers) await request.commit(worker, answers);
      const { terms } = request;
      const work = addWork(
        acceptWork(terms),
        namingWork(shape.workers),
        settleWork(terms, shape),
        withdrawalWork(terms.token, 1),
      );
      const gas = Number(budgetOf(work, await measureGasSchedule(w.client.provider, w.aggregator.address)));
      spent += await gasOf(request.name(...w.workers));
      for (const worker of w.workers.slice(0, 2)) await request.deliver(worker);
      if ((await request.phase()) === "objecting") await request.lapse();
      spent += await gasOf(request.settle());
      spent += await gasOf(w.oracle.connect(w.aggregator).withdraw([request.id], w.aggregator));
      expect(spent).to.be.within(gas / 4, gas);
    }
  });

  it("a price round with 31 sources: 500,000 with the feed's update, and five who lie together move it less than the tolerance", async () => {
    const w = await createWorld({ shape: PRICE, keyring: await developmentKeyring(PRICE) });
    const feed = await w.ethers.deployContract("ZktiPriceFeed", [
      w.oracle,
      w.terms({ toleranceBps: 100, minAnswers: 24, quorum: 24 }),
      60,
      8,
      "ETH / USD",
    ]);
    await w.requester.sendTransaction({ to: feed, value: 10n * (REWARD + FEE) });
    const PRICE_NOW = 3000n * 10n ** 8n;
    // The honest are up to 0.65% off, which earns them low priors. The five are exact until they lie.
    const honest = (j) => PRICE_NOW + (PRICE_NOW * BigInt(j % 2 === 0 ? 40 + j : -35 - j)) / 10_000n;
    async function round(theirs) {
      await w.networkHelpers.time.increase(60);
      const request = await (await w.track(feed.openRound())).gather(
        w.workers.map((_, j) => [j < 26 ? honest(j) : theirs]),
      );
      expect(await gasOf(request.settle())).to.be.at.most(500_000);
      return {
        price: (await feed.latestRoundData()).answer,
        seats: (await w.client.state(request.id)).seats,
      };
    }
    for (let i = 0; i < 2; i++) await round(PRICE_NOW);
    const { price, seats } = await round(1000n * PRICE_NOW);
    for (const [j, { prior }] of seats.entries())
      expect(prior).to.be.within(...(j < 26 ? [7000, 7300] : [8500, 8500]));
    expect(price).to.be.closeTo(PRICE_NOW, PRICE_NOW / 100n);
    expect(seats.slice(26).map(({ agreement }) => agreement)).to.deep.equal([0, 0, 0, 0, 0]);
  });

  it("a ticker's steady round of 10 prices from 31 sources: 560,000 in ether and 566,000 in a token, with no new slot, and within what a node allows for", async () => {
    const shape = numericShape("crh", 10, 31, 64, 1);
    const keyring = await developmentKeyring(shape);
    const w = await createWorld({ shape, keyring });
    const names = Array.from({ length: 10 }, (_, i) => `PAIR${i}`);
    const sheets = (bps) =>
      w.workers.map((_, j) =>
        names.map((_, i) => (BigInt(i + 1) * 123_456_789_123n * BigInt(10_000 + j + bps(i))) / 10_000n),
      );
    const schedule = await measureGasSchedule(w.client.provider, w.aggregator.address);
    const allowed = Number(budgetOf(publishingWork(shape, 10, 31), schedule));
    for (const token of [ZeroAddress, (await w.token()).target]) {
      const t = await openTicker(w, {
        keyring,
        terms: { names, token },
        roster: { quorum: 21, minAnswers: 21 },
      });
      await t.publish(sheets(() => 0));
      for (const account of [w.aggregator, ...w.workers]) await t.contract.connect(account).withdraw(account);
      // The dearest case: every price changes, and only the last has moved enough to be due.
      const { receipt } = await t.publish(sheets((i) => (i === 9 ? 100 : 10)));
      expect(Number(receipt.gasUsed))
        .to.be.at.most(token === ZeroAddress ? 560_000 : 566_000)
        .and.within(0.75 * allowed, allowed);
    }
  });
});
