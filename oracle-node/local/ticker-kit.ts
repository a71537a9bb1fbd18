import { ETHER } from "../abi/request.js";
import { MAX_PRICES } from "../abi/ticker.js";
import { at } from "../common/arrays.js";
import { checkInteger, InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";
import { parseDecimal, toUnits } from "../protocol/decimal.js";
import { MAX_DECIMALS } from "../protocol/legend.js";
import { canonicalShape, MAX_VALUE_BITS } from "../protocol/shape.js";
import type { Answers } from "../protocol/sheet.js";
import { signTick } from "../protocol/tick.js";
import { deployTicker } from "../ticker/calls.js";
import { aggregateRound, publishCall } from "../ticker/round.js";
import { type RpcSender, setUpKit } from "./kit.js";
import { warnOfUnknown } from "./kit-warnings.js";

/** A number or a text is a price as people write it, such as 3000.5. A bigint is already times 10^decimals. Null is none. */
type Prices = Readonly<Record<string, number | string | bigint | null>>;

export interface LocalTickerOptions {
  /** 8 by default. */
  readonly decimals?: number;
  /** `unsafe-mock` publishes at once, through a verifier that accepts anything. */
  readonly proofs?: "real" | "unsafe-mock";
}

export interface LocalTicker {
  readonly address: string;
  /** The address of one price, which has Chainlink's `AggregatorV2V3Interface`. */
  feed(name: string): string;
  /** Publishes a round with these prices, as of the chain's time. Any other keeps its value and its time. */
  set(prices: Prices): Promise<void>;
}

const DAY = 86_400;
/** Every round is due, so a test can set any price at any time. */
const TIMING = { interval: 1, heartbeat: 1, grace: 1, turn: DAY, maxAge: DAY, changeDelay: DAY };

/** Deploys a real ticker on a local chain, and publishes these prices. Its one source says whatever it is told to. */
export async function deployLocalTicker(
  chain: RpcSender,
  prices: Prices,
  options: LocalTickerOptions = {},
): Promise<LocalTicker> {
  warnOfUnknown("deployLocalTicker", options, ["decimals", "proofs"]);
  const { decimals = 8, proofs = "real" } = options;
  const names = Object.keys(prices);
  checkInteger("The number of prices", names.length, 1, MAX_PRICES);
  checkInteger("decimals", decimals, 0, MAX_DECIMALS);
  const indexOf = (name: string): number => {
    if (names.includes(name)) return names.indexOf(name);
    throw new InputError(
      `The ticker has no price ${quoted(name)}. Use one of ${names.map(quoted).join(", ")}.`,
    );
  };
  const sheetOf = (given: Prices): Answers => {
    const byIndex = new Map(
      Object.entries(given).map(([name, price]) => [indexOf(name), unitsOf(name, price, decimals)]),
    );
    return names.map((_, i) => byIndex.get(i) ?? null);
  };
  const first = sheetOf(prices);

  const size = { tasks: names.length, workers: 1, classes: 0, valueBits: MAX_VALUE_BITS };
  const shape = canonicalShape({ algorithm: "crh", iterations: 1, ...size });
  const { provider, deployer, circuitId, acting, prove } = await setUpKit(chain, shape, proofs);
  const { address } = deployer;
  const { ticker } = await acting(deployer, async (account) => {
    const terms = {
      ...{ circuitId, names, decimals, query: "price", parameters: "0x", timing: TIMING },
      ...{
        tolerance: 0n,
        toleranceBps: 0,
        deviationBps: 0,
        token: ETHER,
        rewardPerSource: 0n,
        feePerSource: 0n,
      },
    };
    const panel = await account.registerPanel([{ worker: address }]);
    return deployTicker(account, terms, { panel, aggregators: [address], quorum: 1, minAnswers: 1 });
  });

  async function publish(answers: Answers): Promise<void> {
    if (answers.every((answer) => answer === null)) return;
    const state = await ticker.state();
    const now = async (): Promise<number> => (await provider.getBlock("latest"))?.timestamp ?? 0;
    await provider.send("evm_mine", []);
    // Some chains give two blocks the same time.
    if ((await now()) <= state.lastRound) await provider.send("evm_mine", [state.lastRound + 1]);
    const tick = await signTick(deployer, ticker, await now(), answers);
    const round = { round: tick.round, ticks: new Map([[address, tick]]) };
    const aggregation = aggregateRound(ticker, state, round, address);
    const call = await publishCall(ticker, state, round, aggregation, at(await prove(aggregation.shards), 0));
    await acting(deployer, ({ sender }) => sender.send("publish", call));
  }

  await publish(first);
  return {
    address: ticker.address,
    feed: (name) => at(ticker.feeds, indexOf(name)),
    set: async (given) => publish(sheetOf(given)),
  };
}

function unitsOf(name: string, price: Prices[string], decimals: number): bigint | null {
  if (price === null) return null;
  const number = typeof price === "bigint" ? undefined : parseDecimal(String(price));
  const units = typeof price === "bigint" ? price : number && toUnits(number, decimals);
  if (units !== undefined && BigInt.asIntN(MAX_VALUE_BITS, units) === units) return units;
  throw new InputError(
    `The price of ${quoted(name)} must be a number that fits ${MAX_VALUE_BITS} bits with its decimals.`,
  );
}
