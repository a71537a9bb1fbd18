import { expect } from "chai";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { FIELD } from "../../oracle-node/protocol/field.js";
import { TICKER } from "../support/jobs.js";
import { openTicker, PRICES } from "./ticker-world.js";
import { useWorld } from "./world.js";

const SHEETS = [PRICES, PRICES.map((price) => price + 40n), null, PRICES, PRICES.map((price) => 2n * price)];

describe("ZktiTicker with the exported verifier", () => {
  let keyring;
  let t;
  const w = useWorld(async () => {
    keyring = await developmentKeyring(TICKER);
    return { shape: TICKER, keyring };
  });
  beforeEach(async () => {
    t = await openTicker(w, { keyring });
  });
  const refuses = (prepared, error = "InvalidProof") =>
    expect(t.send(prepared)).to.be.revertedWithCustomError(t.contract, error);
  const accepts = (prepared) => expect(t.send(prepared)).to.emit(t.contract, "RoundPublished");

  it("rejects a changed price, score, count or prior, and a word that aliases the right one", async () => {
    const prepared = await t.prepare(SHEETS);
    const changed = (list, index, by) => ({
      ...prepared,
      [list]: prepared[list].with(index, prepared[list][index] + by),
    });
    await refuses(changed("truthWords", 0, 1n));
    await refuses(changed("truthWords", 1, 1n));
    await refuses(changed("truthWords", 1, 1n << 200n));
    await refuses(changed("truthWords", 0, FIELD), "NotInField");
    // The wild source's agreement, its count, and the agreement of one that is left out.
    for (const [word, shift] of [
      [1, 30n],
      [1, 14n],
      [0, 124n + 30n],
    ])
      await refuses(changed("ledger", word, 1n << shift));
    await refuses(changed("ledger", 0, 1n), "WrongPriors");
    await accepts(prepared);
  });

  it("rejects a valid proof of a run under another prior or another least number of answers", async () => {
    const round = await t.advance();
    const honest = await t.prepare(SHEETS, { round });
    const lie = (state) => ({
      ...state,
      sources: state.sources.with(4, { ...state.sources[4], prior: 8500 }),
    });
    const weighted = await t.prepare(SHEETS, { round, lie });
    await refuses(weighted, "WrongPriors");
    await refuses({ ...weighted, ledger: weighted.ledger.with(1, weighted.ledger[1] - 500n) });
    await refuses(
      await t.prepare(SHEETS, {
        round,
        lie: (state) => ({ ...state, roster: { ...state.roster, minAnswers: 1 } }),
      }),
    );
    await accepts(honest);
  });

  it("rejects a proof of other answers than were signed, and a tick that was added or dropped", async () => {
    const round = await t.advance();
    const [signed, invented] = [
      await t.prepare(SHEETS, { round }),
      await t.prepare(SHEETS.with(0, SHEETS[4]), { round }),
    ];
    await refuses({ ...invented, ticks: signed.ticks });
    await refuses({ ...signed, ticks: signed.ticks.slice(0, -1) });
    const fewer = await t.prepare(SHEETS.slice(0, 4), { round });
    await refuses({ ...fewer, ticks: [...fewer.ticks, signed.ticks.at(-1)] });
    await accepts(fewer);
  });

  it("rejects ticks that were made under other terms, as an endpoint could tell them to a source", async () => {
    const other = await openTicker(w, { keyring, terms: { decimals: 3 } });
    t.client.termsHash = other.client.termsHash;
    await refuses(await t.prepare(SHEETS));
  });

  it("lets no other aggregator use a proof, so its fee cannot be taken", async () => {
    const prepared = await t.prepare(SHEETS);
    await t.at(prepared.round, 60);
    await refuses({ ...prepared, from: w.spare });
    await accepts(prepared);
  });

  it("publishes for a roster and prices that are fewer than the circuit's", async () => {
    const small = await openTicker(w, {
      keyring,
      terms: { names: ["a", "b"] },
      roster: { sources: w.workers.slice(0, 3) },
    });
    for (const price of [100n, 200n]) await small.publish(Array(3).fill([price, -price]));
    expect((await small.state()).prices.map(({ answer }) => answer)).to.deep.equal([200n, -200n]);
  });
});
