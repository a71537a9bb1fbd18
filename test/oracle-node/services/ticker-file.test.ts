import { readFileSync } from "node:fs";
import { expect } from "chai";
import { getAddress, toBeHex, toUtf8String, ZeroAddress } from "ethers";
import { stringify } from "yaml";
import { InputError } from "../../../oracle-node/common/errors.js";
import { readTickerFile } from "../../../oracle-node/services/ticker/file.js";
import { expectFailure } from "../../support/expect.js";
import { ROOT } from "../../support/needs.js";
import { tempFile } from "../../support/temp.js";

const accounts = (count) => Array.from({ length: count }, (_, i) => getAddress(toBeHex(0xabc0 + i, 20)));
const LEAST = {
  ...{ version: 1, query: "price", prices: ["ETH/USD"], sources: accounts(31), aggregators: accounts(2) },
  ...{ heartbeat: "1h", deviation: "0.5%", pay: { rewardPerSource: "1 gwei", feePerSource: 5 } },
};
const read = (changes) => readTickerFile(tempFile(stringify({ ...LEAST, ...changes })));

describe("a ticker's file", () => {
  it("needs only its prices, sources, aggregators, heartbeat, deviation and pay", async () => {
    const { terms, roster } = await read();
    expect(terms).to.deep.equal({
      ...{
        query: "price",
        names: ["ETH/USD"],
        parameters: "0x",
        decimals: 8,
        tolerance: 0n,
        toleranceBps: 100,
      },
      timing: { interval: 60, heartbeat: 3600, grace: 3, turn: 60, maxAge: 300, changeDelay: 172_800 },
      ...{ deviationBps: 50, token: ZeroAddress, rewardPerSource: 10n ** 9n, feePerSource: 5n },
    });
    expect(roster).to.deep.equal({ aggregators: accounts(2), quorum: 21, minAnswers: 21 });
  });

  it("states the defaults that the manual shows", async () => {
    const [, text] = /## The ticker's file\n.*?```yaml\n(.*?)```/s.exec(
      readFileSync(`${ROOT}docs/ticker.md`, "utf8"),
    );
    const [stated, least] = [text, text.slice(0, text.indexOf("# The rest"))].map((each) =>
      readTickerFile(tempFile(each)),
    );
    expect({ ...(await stated), statesMaxAge: false }).to.deep.equal(await least);
  });

  it("fits its defaults to a short heartbeat and to many aggregators, and keeps a price's values", async () => {
    const prices = ["a", { name: "b", coin: "007" }];
    const { terms } = await read({
      heartbeat: "2 seconds",
      aggregators: accounts(8),
      prices,
      tolerance: 0.5,
      deviation: 0,
    });
    expect(terms.timing).to.include({ interval: 2, grace: 1, maxAge: 1020 });
    expect(terms).to.include({ tolerance: 50_000_000n, toleranceBps: 0, deviationBps: 0 });
    expect(toUtf8String(terms.parameters)).to.equal('{"tasks":[{},{"coin":"007"}]}');
  });

  for (const [changes, message] of [
    [{ version: 2 }, /version: expected 1/],
    [{ heartbeat: undefined }, /heartbeat: it is missing, so add it/],
    [{ heartbeet: "1h" }, /no setting "heartbeet", so check its spelling/],
    [{ heartbeat: "soon" }, /heartbeat: expected a time from 1s to 365d, written as 90s/],
    [{ heartbeat: "90s", interval: "1m" }, /heartbeat: .* multiple of "interval", which is 1m/],
    [{ deviation: 0.5 }, /deviation: expected a share .* such as 0.5%/],
    [{ deviation: "101%" }, /deviation: expected a share/],
    [{ tolerance: "0.001%" }, /tolerance: a relative tolerance goes in steps of 0.01%/],
    [{ tolerance: 0 }, /tolerance: .* give one such as 1%/],
    [{ prices: [] }, /prices: expected a list of 1 to 64/],
    [{ prices: "ETH/USD" }, /prices: expected a list/],
    [{ prices: ["a", "b", { name: "a" }] }, /prices.2: this repeats an earlier entry, so remove it/],
    [{ prices: ["é".repeat(33)] }, /prices.0.name: expected text of 1 to 64 bytes/],
    [{ prices: [{ coin: "x" }] }, /prices.0.name: it is missing/],
    [{ prices: [{ name: "a", coin: "x".repeat(4096) }] }, /prices: their values take over 4096 bytes/],
    [{ sources: [accounts(1)[0], accounts(1)[0].toLowerCase()] }, /sources.1: this repeats/],
    [{ sources: ["0x12"] }, /sources.0: expected an address/],
    [{ aggregators: [ZeroAddress] }, /aggregators.0: expected a real account/],
    [{ aggregators: accounts(9) }, /aggregators: expected a list of 1 to 8/],
    [{ quorum: 32 }, /quorum: it is more than the number of sources, so give at most 31/],
    [{ minAnswers: 32 }, /minAnswers: it is more/],
    [{ grace: "2m" }, /grace: .* give at most 1m/],
    [{ maxAge: "100s" }, /maxAge: the aggregators' turns take 4m/],
    [{ changeDelay: "10s" }, /changeDelay: expected a time from 1m/],
    [
      { pay: { rewardPerSource: "0.1", feePerSource: 0 } },
      /pay.rewardPerSource: expected a whole number of the smallest unit/,
    ],
    [{ prices: [{ name: "a", decimals: 18 }] }, /decimals: it holds for the whole ticker/],
    [{ pay: { rewardPerSource: 1 } }, /pay.feePerSource: it is missing/],
  ])
    it(`names the key, the cause and the fix: ${message.source}`, () =>
      expectFailure(read(changes), InputError, message));
});
