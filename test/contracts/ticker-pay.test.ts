import { expect } from "chai";
import { MaxUint256, toBeHex, ZeroAddress } from "ethers";
import { TICKER } from "../support/jobs.js";
import { FEE, FUNDS, openTicker, PRICES, REWARD, TIMING } from "./ticker-world.js";
import { useWorld } from "./world.js";

const scaled = (bps) => PRICES.map((price) => (price * BigInt(10_000 + bps)) / 10_000n);
const payFor = (agreement) => (REWARD * BigInt(agreement)) / 40_000n;
const MIXED = [PRICES, scaled(30), [PRICES[0], null, null, null], PRICES, null, scaled(5000)];

describe("ZktiTicker: money", () => {
  const w = useWorld(async () => ({ shape: TICKER }));

  for (const currency of ["ether", "OddToken", "SilentToken"]) {
    describe(`in ${currency}`, () => {
      let t;
      let token;
      beforeEach(async () => {
        token = currency === "ether" ? undefined : await w.token(currency);
        t = await openTicker(w, { terms: { token: token?.target ?? ZeroAddress } });
      });
      const balance = (account) => (token ? token.balanceOf(account) : w.ethers.provider.getBalance(account));
      async function received(account, call) {
        const before = await balance(account);
        await call();
        return (await balance(account)) - before;
      }

      it("pays each source by its agreement over all the prices, and the aggregator for each source", async () => {
        const { scores } = await t.publish(MIXED);
        const pay = scores.map(({ agreement }) => payFor(agreement));
        expect(pay[2]).to.be.within(REWARD / 6n, REWARD / 4n);
        expect(pay.slice(4)).to.deep.equal([0n, 0n]);
        for (const [j, source] of w.workers.entries()) {
          expect(await t.owed(source)).to.equal(pay[j]);
          expect(await received(source, () => t.contract.connect(w.stranger).claim(source))).to.equal(pay[j]);
          expect(await received(source, () => t.contract.claim(source))).to.equal(0);
          expect(await t.contract.earnings(source)).to.deep.equal([0, pay[j]]);
        }
        expect(
          await received(w.stranger, () => t.contract.connect(w.aggregator).withdraw(w.stranger)),
        ).to.equal(5n * FEE);
        const rest = FUNDS - 5n * FEE - pay.reduce((a, b) => a + b);
        expect(await received(w.spare, () => t.contract.withdrawFunds(w.spare, MaxUint256))).to.equal(rest);
        expect(await balance(t.contract)).to.equal(0);
      });

      it("lets the owner take back only what nobody has earned", async () => {
        await t.publish(t.all());
        const funds = FUNDS - 6n * (REWARD + FEE);
        await expect(t.contract.withdrawFunds(w.spare, funds + 1n))
          .to.be.revertedWithCustomError(t.contract, "FundsTooLow")
          .withArgs(funds, funds + 1n);
        await expect(
          t.contract.connect(w.stranger).withdrawFunds(w.stranger, 1),
        ).to.be.revertedWithCustomError(t.contract, "OwnableUnauthorizedAccount");
        await expect(t.contract.withdrawFunds(w.spare, funds))
          .to.emit(t.contract, "FundsWithdrawn")
          .withArgs(w.spare, funds);
        for (const source of w.workers)
          expect(await received(source, () => t.contract.claim(source))).to.equal(REWARD);
      });

      it("refuses a round that its funds do not cover, and takes a plain transfer as funds", async () => {
        const prepared = await t.prepare(t.all());
        const cost = 6n * (REWARD + FEE);
        await t.contract.withdrawFunds(w.spare, FUNDS - cost + 1n);
        await expect(t.send(prepared))
          .to.be.revertedWithCustomError(t.contract, "FundsTooLow")
          .withArgs(cost - 1n, cost);
        await (token ? token.mint(t.contract, 1) : w.stranger.sendTransaction({ to: t.contract, value: 1 }));
        await t.send(prepared);
        expect((await t.state()).funds).to.equal(0);
      });
    });
  }

  describe("at its edges", () => {
    let t;
    beforeEach(async () => {
      t = await openTicker(w);
    });
    const refuses = (call, error) => expect(call).to.be.revertedWithCustomError(t.contract, error);

    it("adds up rounds before it rounds down", async () => {
      const small = await openTicker(w, { terms: { rewardPerSource: 1n } });
      for (const bps of [0, 100, 200, 300])
        await small.publish(
          w.workers.map((_, j) => (j > 0 ? scaled(bps) : [scaled(bps)[0], null, null, null])),
        );
      expect(await small.owed(w.workers[0])).to.equal(1);
    });

    it("takes exactly the amount that is stated, and no ether if it pays in a token", async () => {
      const token = await w.token();
      const inToken = await openTicker(w, { terms: { token: token.target } });
      await refuses(t.contract.fund(2, { value: 1 }), "WrongValue").withArgs(2);
      await refuses(w.stranger.sendTransaction({ to: inToken.contract, value: 1 }), "WrongValue").withArgs(0);
      await token.setFee(100);
      await token.approve(inToken.contract, 1000);
      await refuses(inToken.contract.fund(1000), "InexactToken");
    });

    it("looks at its funds before any signature, so an owner who takes them back wastes little of a round's gas", async () => {
      const prepared = await t.prepare(t.all());
      await t.contract.withdrawFunds(w.spare, MaxUint256);
      await refuses(t.send({ ...prepared, ticks: prepared.ticks.toReversed() }), "FundsTooLow");
    });

    it("pays nothing to address 0", async () => {
      await refuses(t.contract.withdraw(ZeroAddress), "ZeroAddress");
      await refuses(t.contract.withdrawFunds(ZeroAddress, 1), "ZeroAddress");
    });

    it("lets a blocked source take its pay elsewhere, and holds up nobody for it", async () => {
      const token = await w.token();
      const inToken = await openTicker(w, { terms: { token: token.target } });
      await token.setBlocked(w.workers[0], true);
      await inToken.publish(inToken.all());
      await expect(inToken.contract.claim(w.workers[0])).to.be.revertedWithCustomError(token, "Blocked");
      await expect(inToken.contract.connect(w.workers[0]).withdraw(w.spare)).to.changeTokenBalance(
        w.ethers,
        token,
        w.spare,
        REWARD,
      );
    });

    it("lets a stranger push a source's pay, but not its fees as an aggregator", async () => {
      const [both] = w.workers;
      const own = await openTicker(w, { roster: { aggregators: [both.address] } });
      await own.publish(own.all(), { from: both });
      await expect(own.contract.claim(both)).to.changeEtherBalance(w.ethers, both, REWARD);
      expect(await own.owed(both)).to.equal(6n * FEE);
    });

    it("lets no payment re-enter, to move funds or to publish against them", async () => {
      const puppet = await w.ethers.deployContract("Puppet");
      const own = await openTicker(w, { roster: { aggregators: [puppet.target] } });
      const { round, ticks, ledger, truthWords, proof } = await own.prepare(own.all(), {
        from: { address: puppet.target },
      });
      const encode = (...call) => own.contract.interface.encodeFunctionData(...call);
      await own.contract.transferOwnership(puppet);
      for (const call of [
        ["publish", [round, ticks, ledger, truthWords, proof]],
        ["fund", [0]],
        ["claim", [w.workers[0].address]],
        ["withdraw", [w.spare.address]],
        ["withdrawFunds", [w.spare.address, 1]],
      ]) {
        await puppet.set(4, own.contract, encode(...call));
        await refuses(
          puppet.execute(own.contract, encode("withdrawFunds", [puppet.target, 1])),
          "ReentrancyGuardReentrantCall",
        );
      }
    });

    it("never lets one source's unclaimed pay run over into the next seat", async () => {
      await t.publish(t.all());
      const read = async (slot) => BigInt(await w.networkHelpers.getStorageAt(t.contract.target, slot));
      const lane = (40_000n << 14n) | 8500n;
      let slot = 0;
      while (slot < 64 && (await read(slot)) % 2n ** 62n !== lane) slot++;
      const most = 2n ** 47n + 39_999n;
      await w.networkHelpers.setStorageAt(
        t.contract.target,
        slot,
        toBeHex((await read(slot)) + ((most - 80_000n) << 14n), 32),
      );
      for (const bps of [100, 200]) await t.publish(t.all(scaled(bps)));
      expect([await t.owed(w.workers[0]), await t.owed(w.workers[1])]).to.deep.equal([
        payFor(most),
        3n * REWARD,
      ]);
      expect((await t.state()).sources[1].prior).to.equal(8500);
    });
  });

  describe("a change of roster", () => {
    let t;
    let next;
    beforeEach(async () => {
      t = await openTicker(w, { roster: { sources: w.workers.slice(0, 5) } });
      next = {
        panel: await w.panelOf(w.workers.slice(2)),
        aggregators: [w.stranger.address],
        quorum: 4,
        minAnswers: 2,
      };
    });
    const refuses = (call, error) => expect(call).to.be.revertedWithCustomError(t.contract, error);
    const propose = async () => {
      await t.contract.proposeRoster(next);
      return (await w.networkHelpers.time.latest()) + TIMING.changeDelay;
    };

    it("is the owner's to propose and to cancel, and is checked when it is proposed", async () => {
      await refuses(t.contract.connect(w.stranger).proposeRoster(next), "OwnableUnauthorizedAccount");
      await refuses(t.contract.proposeRoster({ ...next, quorum: 5 }), "OutOfRange");
      await expect(t.contract.proposeRoster({ ...next, panel: w.stranger })).to.be.revertedWithCustomError(
        w.registry,
        "UnknownPanel",
      );
      const from = await propose();
      expect((await t.state()).proposal).to.deep.equal({ roster: next, from });
      await refuses(t.contract.connect(w.stranger).cancelProposal(), "OwnableUnauthorizedAccount");
      await expect(t.contract.cancelProposal()).to.emit(t.contract, "ProposalCancelled");
      await w.networkHelpers.time.increaseTo(from);
      for (const call of ["applyProposal", "cancelProposal"]) await refuses(t.contract[call](), "NoProposal");
    });

    it("takes effect only after the delay, for 14 days, and a new proposal starts the delay again", async () => {
      await propose();
      await w.networkHelpers.time.increase(TIMING.changeDelay - 10);
      const [from, snapshot] = [await propose(), await w.networkHelpers.takeSnapshot()];
      const until = from + 14 * 86_400;
      for (const [time, works] of [
        [from - 1, false],
        [from, true],
        [until - 1, true],
        [until, false],
      ]) {
        await snapshot.restore();
        await w.networkHelpers.time.setNextBlockTimestamp(time);
        const call = t.contract.connect(w.spare).applyProposal();
        await (works
          ? expect(call).to.emit(t.contract, "RosterChanged")
          : refuses(call, "ProposalNotInTime").withArgs(from, until));
      }
    });

    it("keeps everyone's pay and the priors of those who stay, and shuts out those who leave", async () => {
      await t.publish([PRICES, PRICES, scaled(5000), PRICES, scaled(40)]);
      const accounts = [...w.workers, w.aggregator];
      const [before, owed] = [await t.state(), await Promise.all(accounts.map(t.owed))];
      await w.networkHelpers.time.increaseTo(await propose());
      await t.contract.applyProposal();
      const after = await t.state();
      expect([after.roster, after.proposal, after.funds]).to.deep.equal([next, undefined, before.funds]);
      expect(after.sources).to.deep.equal([
        ...before.sources.slice(2),
        { address: w.workers[5].address, prior: 8000 },
      ]);
      expect(await Promise.all(accounts.map(t.owed))).to.deep.equal(owed);

      const sheets = [null, null, PRICES, PRICES, PRICES, PRICES];
      await refuses(t.send(await t.prepare(sheets)), "NotAnAggregator");
      const withLeaver = await t.prepare(t.all(), { from: w.stranger, lie: () => before });
      await refuses(
        t.send({ ...withLeaver, ledger: (await t.prepare(sheets, { round: withLeaver.round })).ledger }),
        "UnexpectedSigner",
      );
      await t.publish(sheets, { from: w.stranger });
      for (const [j, account] of accounts.entries()) {
        const amount = owed[j] + (sheets[j] ? REWARD : 0n);
        await expect(t.contract.connect(account).withdraw(w.spare)).to.changeEtherBalance(
          w.ethers,
          w.spare,
          amount,
        );
        expect(await t.owed(account)).to.equal(0);
      }
    });

    it("does not outlive its owner, who could else renounce and leave it to be sprung", async () => {
      const from = await propose();
      await expect(t.contract.renounceOwnership()).to.emit(t.contract, "ProposalCancelled");
      await w.networkHelpers.time.increaseTo(from);
      await refuses(t.contract.applyProposal(), "NoProposal");
    });

    it("starts a new source's prior within the band", async () => {
      const members = w.workers
        .slice(0, 4)
        .map(({ address }, j) => ({ worker: address, prior: [100, 7500, 9900, 8000][j] }));
      await w.registry.registerPanel(members);
      const own = await openTicker(w, {
        roster: { panel: await w.registry.registerPanel.staticCall(members) },
      });
      expect((await own.state()).sources.map(({ prior }) => prior)).to.deep.equal([7000, 7500, 8500, 8000]);
    });
  });
});
