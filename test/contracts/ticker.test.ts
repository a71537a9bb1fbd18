import { expect } from "chai";
import { MaxUint256, ZeroAddress } from "ethers";
import * as fc from "fast-check";
import { infer } from "../../oracle-node/inference/infer.js";
import { signTick } from "../../oracle-node/protocol/tick.js";
import { publishedPrices, publishedSeats } from "../../oracle-node/ticker/round.js";
import { isDue, turnsToWait } from "../../oracle-node/ticker/rules.js";
import { choiceShape, numericShape, rulesFor, SEED, sheetOf, TICKER } from "../support/jobs.js";
import { NAMES, openTicker, PRICES, TIMING, tickerArguments } from "./ticker-world.js";
import { useWorld } from "./world.js";

const scaled = (bps) => PRICES.map((price) => (price * BigInt(10_000 + bps)) / 10_000n);

describe("ZktiTicker", () => {
  const w = useWorld(async () => ({ shape: TICKER }));
  let t;
  beforeEach(async () => {
    t = await openTicker(w);
  });
  const refuses = (call, error) => expect(call).to.be.revertedWithCustomError(t.contract, error);
  const deploy = async (...changes) =>
    w.ethers.deployContract("ZktiTicker", await tickerArguments(w, ...changes));

  describe("its terms", () => {
    it("gives back what it was deployed with", async () => {
      const [, terms, roster] = await tickerArguments(w, { parameters: "0x7b7d", tolerance: 7n });
      const { client, state } = await openTicker(w, { terms });
      expect(client.terms).to.deep.equal(terms);
      expect((await state()).roster).to.deep.equal(roster);
      expect(await t.contract.owner()).to.equal(w.requester);
    });

    for (const [name, terms, roster] of [
      ["query", { query: "q".repeat(257) }],
      ["names", { names: [] }],
      ["names", { names: [...NAMES, "one more"] }],
      ["name", { names: ["a", ""] }],
      ["name", { names: ["n".repeat(65)] }],
      ["parameters", { parameters: `0x${"20".repeat(4097)}` }],
      ["decimals", { decimals: 29 }],
      ["tolerance", { tolerance: 2n ** 63n }],
      ["toleranceBps", { toleranceBps: 10_001 }],
      ["deviationBps", { deviationBps: 10_001 }],
      ["timing.interval", { timing: { interval: 0 } }],
      ["timing.heartbeat", { timing: { heartbeat: 99 } }],
      ["timing.maxAge", { timing: { maxAge: 86_401 } }],
      ["timing.turn", { timing: { turn: 151 } }],
      ["timing.grace", { timing: { grace: 31 } }],
      ["timing.changeDelay", { timing: { changeDelay: 59 } }],
      ["quorum", {}, { quorum: 7 }],
      ["quorum", {}, { quorum: 0 }],
      ["minAnswers", {}, { minAnswers: 7 }],
      ["aggregators", {}, { aggregators: [] }],
      ["aggregators", { timing: { turn: 38 } }],
    ]) {
      it(`refuses ${name} out of range`, () =>
        refuses(deploy(terms, roster), "OutOfRange").withArgs(name, ...Array(3).fill(() => true)));
    }

    it("refuses a panel beyond the circuit, a ninth aggregator, and one that is zero or repeated", async () => {
      await refuses(deploy({}, { sources: [...w.workers, w.stranger] }), "OutOfRange").withArgs(
        "panel",
        7,
        1,
        6,
      );
      const nine = [w.requester, w.aggregator, w.spare, ...w.workers].map(({ address }) => address);
      await refuses(deploy({ timing: { turn: 5 } }, { aggregators: nine }), "OutOfRange").withArgs(
        "aggregators",
        9,
        1,
        8,
      );
      for (const second of [ZeroAddress, nine[0]])
        await refuses(deploy({}, { aggregators: [nine[0], second] }), "InvalidAggregator").withArgs(second);
    });

    it("takes only a whole numeric circuit", async () => {
      for (const shape of [
        choiceShape("crh", 4, 6, 2, 1),
        { ...numericShape("crh", 6, 6, 64, 1), sharded: true },
      ])
        await refuses(deploy({ circuitId: await w.mockCircuit(shape) }), "NotATickerCircuit");
    });

    it("fits one transaction at its largest: 64 long names, 4 KiB of parameters and 256 sources", async () => {
      const circuitId = await w.mockCircuit(numericShape("crh", 65, 256, 96, 1));
      const names = Array.from({ length: 65 }, (_, i) => String(i).padEnd(64, "n"));
      const sources = Array.from({ length: 256 }, (_, j) => ({ address: w.ethers.toBeHex(j + 1, 20) }));
      const terms = { circuitId, query: "q".repeat(256), parameters: `0x${"20".repeat(4096)}` };
      await refuses(deploy({ ...terms, names }, { sources }), "OutOfRange").withArgs("names", 65, 1, 64);
      const largest = await deploy({ ...terms, names: names.slice(1) }, { sources });
      const last = await w.ethers.getContractAt("ZktiPrice", (await largest.feeds())[63]);
      expect(await last.description()).to.equal(names[64]);
    });
  });

  describe("a round", () => {
    it("stores the inferred prices, and says in its event who was in it", async () => {
      const sheets = [scaled(0), null, scaled(20), scaled(-10), null, scaled(5000)];
      const { publication, round } = await t.publish(sheets);
      const workers = sheets.map((sheet) => ({ prior: 8000, sheet: sheetOf(sheet ?? []) }));
      const { truths, scores } = infer(TICKER, rulesFor(4, { minAnswers: 3, toleranceBps: 100 }), workers);
      const updatedAt = round * TIMING.interval;
      expect((await t.state()).prices).to.deep.equal(truths.map((answer) => ({ answer, updatedAt })));
      expect(publication).to.include({ round, number: 1, aggregator: w.aggregator.address, minAnswers: 3 });
      expect(publishedPrices(t.client, publication)).to.deep.equal(truths);
      expect(await publishedSeats(t.client, publication)).to.deep.equal(
        scores.map((score, j) => ({
          source: w.workers[j].address,
          included: sheets[j] !== null,
          prior: 8000,
          ...score,
        })),
      );
    });

    it("is refused again, and so is an earlier one", async () => {
      const earlier = await t.prepare(t.all());
      const later = await t.publish(t.all());
      for (const prepared of [later, earlier])
        await refuses(t.send(prepared), "RoundNotLater").withArgs(later.round);
    });

    it("is in time from its first second until just before maxAge", async () => {
      const round = (await t.advance()) + 1;
      const prepared = await t.prepare(t.all(), { round });
      const snapshot = await w.networkHelpers.takeSnapshot();
      for (const [seconds, error] of [
        [-1, "NotYourTurn"],
        [0],
        [TIMING.maxAge - 1],
        [TIMING.maxAge, "RoundTooOld"],
      ]) {
        await snapshot.restore();
        await t.at(round, seconds);
        await (error
          ? refuses(t.send(prepared), error)
          : expect(t.send(prepared)).to.emit(t.contract, "RoundPublished"));
      }
    });

    it("is a standby's only after the first aggregator's turn, and never a stranger's", async () => {
      const prepared = await t.prepare(t.all(), { from: w.spare });
      await refuses(t.send({ ...prepared, from: w.stranger }), "NotAnAggregator").withArgs(w.stranger);
      await t.at(prepared.round, TIMING.turn - 1);
      await refuses(t.send(prepared), "NotYourTurn").withArgs(prepared.round * TIMING.interval + TIMING.turn);
      await t.at(prepared.round, TIMING.turn);
      await expect(t.send(prepared)).to.emit(t.contract, "RoundPublished");
    });

    it("waits for every aggregator's turn if it drops both a source and a price that is kept up", async () => {
      const alone = await openTicker(w, { roster: { aggregators: [w.aggregator.address] } });
      for (const each of [alone, t]) await each.publish(t.all());
      const snapshot = await w.networkHelpers.takeSnapshot();
      const [whole, partial] = [scaled(100), scaled(100).with(0, null)];
      const chosen = [whole, whole, partial];
      for (const [ticker, sheets, rounds, rank, turns] of [
        [t, chosen, 1, 0, 2],
        [t, chosen, 1, 1, 3],
        [t, chosen, 11, 0, 2],
        [t, chosen, 12, 0, 0],
        [t, [whole, whole, whole], 1, 0, 0],
        [t, t.all(partial), 1, 0, 0],
        [alone, chosen, 1, 0, 0],
      ]) {
        await snapshot.restore();
        const state = await ticker.state();
        const round = t.client.roundAt(await w.networkHelpers.time.latest()) + rounds;
        const prepared = await ticker.prepare(sheets, { round, from: [w.aggregator, w.spare][rank] });
        const answers = NAMES.map((_, i) => sheets.filter((sheet) => sheet[i] !== null).length);
        expect(
          turnsToWait(ticker.client.terms, state, { round, sources: sheets.length, answers }, rank),
        ).to.equal(turns);
        await t.at(round, turns * TIMING.turn - 1);
        await refuses(ticker.send(prepared), "NotYourTurn");
        await t.at(round, turns * TIMING.turn);
        await expect(ticker.send(prepared)).to.emit(ticker.contract, "RoundPublished");
      }
    });

    it("needs its quorum", async () => {
      await refuses(t.send(await t.prepare([PRICES, PRICES])), "TooFewSources").withArgs(3);
    });

    it("needs as many words as it has seats and prices", async () => {
      const prepared = await t.prepare(t.all());
      for (const list of ["ledger", "truthWords"]) {
        for (const words of [prepared[list].slice(1), [...prepared[list], 0n]])
          await refuses(t.send({ ...prepared, [list]: words }), "WrongLength").withArgs(2);
      }
    });

    it("counts no signer twice, out of order, from outside, or for another ticker, round, chain or commitment", async () => {
      const prepared = await t.prepare(t.all().slice(0, 3));
      const [a, b, c] = prepared.ticks;
      const other = await openTicker(w);
      async function signed(signer, ticker = t.client, round = prepared.round) {
        const { commitment, signature } = await signTick(signer, ticker, round, PRICES);
        const { r, yParityAndS: vs } = w.ethers.Signature.from(signature);
        return { commitment, r, vs };
      }
      for (const third of [
        b,
        a,
        await signed(w.stranger),
        await signed(w.workers[2], other.client),
        await signed(w.workers[2], t.client, prepared.round - 1),
        await signed(w.workers[2], { ...t.client, chainId: 1 }),
        { ...c, commitment: c.commitment + 1n },
        { ...c, r: w.ethers.ZeroHash },
      ])
        await refuses(t.send({ ...prepared, ticks: [a, b, third] }), "UnexpectedSigner").withArgs(2);
      await refuses(t.send({ ...prepared, ticks: [b, a, c] }), "UnexpectedSigner").withArgs(1);
      await expect(t.send(prepared)).to.emit(t.contract, "RoundPublished");
    });

    it("is due on a move of the deviation in any one price, either way, or at the heartbeat", async () => {
      const { round } = await t.publish(t.all());
      const snapshot = await w.networkHelpers.takeSnapshot();
      for (const [index, change, due] of [
        [0, 0n, false],
        [0, 1499n, false],
        [0, 1500n, true],
        [0, -1500n, true],
        [2, 99n, false],
        [2, -100n, true],
        [3, 1325n, true],
      ]) {
        await snapshot.restore();
        const call = t.send(await t.prepare(t.all(PRICES.with(index, PRICES[index] + change))));
        await (due ? expect(call).to.emit(t.contract, "RoundPublished") : refuses(call, "RoundNotDue"));
      }
      await snapshot.restore();
      await refuses(t.send(await t.prepare(t.all(), { round: await t.advance(9) })), "RoundNotDue");
      expect((await t.publish(t.all())).round).to.equal(round + 10);
    });

    it("is not due if it has no price, if a price stays at 0, or on any move when there is no deviation", async () => {
      await refuses(t.send(await t.prepare(t.all([null, null, null, null]))), "RoundNotDue");
      await t.publish(t.all([0n, 0n, 0n, 0n]));
      await refuses(t.send(await t.prepare(t.all([0n, 0n, 0n, 0n]))), "RoundNotDue");
      const slow = await openTicker(w, { terms: { deviationBps: 0 } });
      await slow.publish(slow.all());
      await refuses(slow.send(await slow.prepare(slow.all(scaled(9000)))), "RoundNotDue");
    });

    it("is due exactly when a node says so", async () => {
      const price = fc.option(fc.oneof(fc.bigInt(995n, 1012n), fc.bigInt(-2n, 2n)), { freq: 3 });
      const steps = await fc.sample(fc.tuple(fc.integer({ min: 1, max: 4 }), price, price), {
        seed: SEED,
        numRuns: 30,
      });
      const verdicts = [];
      // Each step comes twice, so that many find their prices as they were.
      for (const [rounds, ...prices] of steps.flatMap((step) => [step, step])) {
        const prepared = await t.prepare(t.all([...prices, null, null]), { round: await t.advance(rounds) });
        const due = isDue(
          t.client.terms,
          (await t.state()).prices,
          prepared.truths,
          t.client.timeOf(prepared.round),
        );
        await (due
          ? expect(t.send(prepared)).to.emit(t.contract, "RoundPublished")
          : refuses(t.send(prepared), "RoundNotDue"));
        verdicts.push(due);
      }
      expect(verdicts).to.include(true).and.include(false);
    });

    it("moves the included sources' priors a quarter of the way to their quality, within 0.70 to 0.85", async () => {
      const half = [PRICES[0], null, null, PRICES[3]];
      const sheets = [PRICES, PRICES, half, scaled(40), null, scaled(5000)];
      const priors = async () => (await t.state()).sources.map(({ prior }) => prior);
      const { scores } = await t.publish(sheets);
      const expected = scores.map(({ answered, agreement }) =>
        Math.floor((3 * 8000 + Math.floor(agreement / answered)) / 4),
      );
      expect(expected[3]).to.be.within(7001, 8499);
      expect(await priors()).to.deep.equal([...expected.slice(0, 4), 8000, 7000]);
      for (let i = 0; i < 2; i++) await t.publish(t.all(scaled(100 * (i + 1))));
      expect((await priors()).slice(0, 3)).to.deep.equal([8500, 8500, 8500]);
    });

    it("refuses priors other than its own, as after a round that came first", async () => {
      const round = await t.advance();
      await t.advance();
      const second = await t.prepare(t.all(scaled(100)), { round: round + 1 });
      await t.publish(t.all(), { round });
      await refuses(t.send(second), "WrongPriors");
      const fresh = await t.prepare(t.all(scaled(100)));
      // A source's prior, an empty seat's, and a bit beyond the last seat.
      for (const [word, bit] of [
        [0, 0n],
        [1, 62n],
        [1, 124n],
        [1, 255n],
      ])
        await refuses(
          t.send({ ...fresh, ledger: fresh.ledger.with(word, fresh.ledger[word] ^ (1n << bit)) }),
          "WrongPriors",
        );
    });
  });

  describe("a price's own address, through Chainlink's interface", () => {
    let reader;
    let price;
    beforeEach(async () => {
      reader = await w.ethers.deployContract("PriceReader");
      price = await t.feed(0);
    });
    const roundData = (id, answer, round) => [id, answer, ...Array(2).fill(round * TIMING.interval), id];
    const noSuchRound = (call, id) =>
      expect(call).to.be.revertedWithCustomError(price, "NoSuchRound").withArgs(id);

    it("describes itself, and has no price before the first round", async () => {
      for (const [i, feed] of t.client.feeds.entries())
        expect(await reader.about(feed)).to.deep.equal([2, NAMES[i], 1]);
      const [feed] = t.client.feeds;
      expect(await price.ticker()).to.equal(t.contract);
      expect(await reader.latestV2(feed)).to.deep.equal([0, 0, 0]);
      await noSuchRound(reader.latest(feed), 0);
      await noSuchRound(reader.round(feed, 0), 0);
    });

    it("gives the latest value and the one before, as of when the sources were asked", async () => {
      const rounds = [];
      for (const bps of [0, 100, 200]) rounds.push((await t.publish(t.all(scaled(bps)))).round);
      for (const [i, feed] of t.client.feeds.entries()) {
        const [latest, previous] = [scaled(200)[i], scaled(100)[i]];
        expect(await reader.latest(feed)).to.deep.equal(roundData(3, latest, rounds[2]));
        expect(await reader.round(feed, 3)).to.deep.equal(roundData(3, latest, rounds[2]));
        expect(await reader.round(feed, 2)).to.deep.equal(roundData(2, previous, rounds[1]));
        expect(await reader.latestV2(feed)).to.deep.equal([3, latest, rounds[2] * TIMING.interval]);
        expect(await reader.roundV2(feed, 2)).to.deep.equal([previous, rounds[1] * TIMING.interval]);
        for (const id of [0, 1, 4]) await noSuchRound(reader.round(feed, id), id);
        for (const id of [1, 4, MaxUint256]) expect(await reader.roundV2(feed, id)).to.deep.equal([0, 0]);
      }
    });

    it("keeps an unanswered price's value, time and id, and leaves no gap in its ids", async () => {
      const [feed] = t.client.feeds;
      const first = await t.publish(t.all());
      await noSuchRound(reader.round(feed, 0), 0);
      await t.publish(w.workers.map((_, j) => scaled(100).with(0, j < 2 ? 1n : null)));
      expect(await reader.latest(feed)).to.deep.equal(roundData(1, PRICES[0], first.round));
      const third = await t.publish(t.all(scaled(200)));
      expect(await reader.latest(feed)).to.deep.equal(roundData(2, scaled(200)[0], third.round));
      expect(await reader.round(feed, 1)).to.deep.equal(roundData(1, PRICES[0], first.round));
      expect((await reader.latest(t.client.feeds[1]))[0]).to.equal(3);
    });

    it("holds the ends of 96 bits", async () => {
      const shape = numericShape("crh", 2, 6, 96, 1);
      const wide = await openTicker(w, {
        terms: { circuitId: await w.mockCircuit(shape), names: ["low", "high"] },
      });
      const ends = [-(2n ** 95n), 2n ** 95n - 1n];
      await wide.publish(wide.all(ends));
      await wide.publish(wide.all(ends.toReversed()));
      for (const [i, feed] of wide.client.feeds.entries())
        expect([(await reader.round(feed, 1))[1], (await reader.latest(feed))[1]]).to.deep.equal([
          ends[i],
          ends[1 - i],
        ]);
    });

    it("is not read through the code that all prices share, or by an index that has no name", async () => {
      const template = `0x${(await w.ethers.provider.getCode(t.client.feeds[0])).slice(22, 62)}`;
      await expect(reader.latestV2(template)).to.be.revertedWithCustomError(price, "NotAPrice");
      await refuses(t.contract.getPrice(4), "OutOfRange").withArgs("index", 4, 0, 3);
    });
  });
});

describe("a ticker's price under lying sources", () => {
  it("stays within τ of the honest answers while at most 38% lie, whatever the priors, and not at 39%", () => {
    const priceWith = (liars, sources) => {
      const workers = Array.from({ length: sources }, (_, j) =>
        j < liars ? { prior: 8500, sheet: sheetOf([1]) } : { prior: 7000, sheet: sheetOf([1_000_000]) },
      );
      return Number(infer(TICKER, rulesFor(1, { toleranceBps: 100 }), workers).truths[0]);
    };
    for (let sources = 1; sources <= 256; sources++)
      expect(priceWith(Math.floor(0.38 * sources), sources)).to.be.within(995_000, 1_000_000);
    expect(priceWith(39, 100)).to.be.below(10);
  });
});
