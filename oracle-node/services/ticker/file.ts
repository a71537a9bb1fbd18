// The YAML file that describes a ticker. docs/ticker.md explains each key.

import { hexlify, toUtf8Bytes } from "ethers";
import { z } from "zod";
import { ETHER } from "../../abi/request.js";
import {
  MAX_AGGREGATORS,
  MAX_NAME_BYTES,
  MAX_PRICES,
  MAX_TICKER_PARAMETER_BYTES,
  type Roster,
  type TickerTerms,
  type Timing,
} from "../../abi/ticker.js";
import { messageOf } from "../../common/errors.js";
import { hash } from "../../common/schemas.js";
import { quoted } from "../../common/text.js";
import { parseTolerance } from "../../files/tolerance.js";
import { toUnits } from "../../protocol/decimal.js";
import { MAX_DECIMALS } from "../../protocol/legend.js";
import { MAX_WORKERS } from "../../protocol/shape.js";
import { turnsNeeded } from "../../ticker/rules.js";
import { durationText } from "../duration.js";
import { readYaml } from "../yaml/read.js";
import { account, amount, duration, listOf, version, whole } from "../yaml/values.js";

const DAY = 86_400;
const [USUAL_INTERVAL, USUAL_GRACE, USUAL_TURN, USUAL_TURNS] = [60, 3, 60, 5];

const text = (most: number): z.ZodString =>
  z
    .string()
    .refine(
      (value) => value !== "" && Buffer.byteLength(value) <= most,
      `expected text of 1 to ${most} bytes`,
    );

const pay = amount.refine((value) => value < 2n ** 128n, "expected an amount below 2^128");
/** They hold for the whole ticker. Under a price they would pass for its query's values, and have no effect. */
const SETTINGS = ["decimals", "heartbeat", "deviation", "tolerance", "minAnswers"];
/** A name alone, or a name with the values that the sources' query needs. */
const price = z.preprocess(
  (value) => (typeof value === "string" ? { name: value } : value),
  z
    .object({ name: text(MAX_NAME_BYTES) })
    .catchall(z.string())
    .superRefine((values, context) => {
      const message =
        "it holds for the whole ticker, so move it to the top. A value for the query needs another name";
      for (const key of SETTINGS)
        if (key in values) context.addIssue({ code: "custom", path: [key], message });
    }),
);

const tolerance = z.string().transform((value, context) => {
  try {
    return parseTolerance(value);
  } catch (error) {
    context.addIssue({ code: "custom", message: messageOf(error).replace(/^A/, "a").replace(/\.$/, "") });
    return z.NEVER;
  }
});
const DEVIATION_HINT =
  "expected a share from 0% to 100% in steps of 0.01%, such as 0.5%. With 0%, only the heartbeat counts";
const deviation = z
  .string()
  .regex(/^(?:0|(?:\d{1,2}(?:\.\d{1,2})?|100) ?%)$/, DEVIATION_HINT)
  .transform((value) => parseTolerance(value).bps);

export const tickerSchema = z.strictObject({
  version,
  query: text(256),
  prices: listOf(price, [1, MAX_PRICES], ({ name }) => name),
  sources: listOf(account, [1, MAX_WORKERS]),
  aggregators: listOf(account, [1, MAX_AGGREGATORS]),
  heartbeat: duration(1, 365 * DAY),
  deviation,
  pay: z.strictObject({ rewardPerSource: pay, feePerSource: pay, token: account.default(ETHER) }),
  decimals: whole(0, MAX_DECIMALS).default(8),
  tolerance: tolerance.prefault("1%"),
  quorum: whole(1, MAX_WORKERS).optional(),
  minAnswers: whole(1, MAX_WORKERS).optional(),
  interval: duration(1, DAY).optional(),
  grace: duration(1, DAY).optional(),
  turn: duration(1, DAY).default(USUAL_TURN),
  maxAge: duration(1, DAY).optional(),
  changeDelay: duration(60, 365 * DAY).default(2 * DAY),
  circuit: hash.optional(),
});

type Settings = z.infer<typeof tickerSchema>;

export interface TickerFile {
  readonly terms: Omit<TickerTerms, "circuitId">;
  readonly roster: Omit<Roster, "panel">;
  readonly sources: readonly string[];
  readonly circuitId: string | undefined;
  /** Whether the file states `maxAge`, whose default goes by the number of aggregators. */
  readonly statesMaxAge: boolean;
}

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

function timingOf(settings: Settings): Timing {
  const {
    heartbeat,
    turn,
    changeDelay,
    aggregators,
    interval = greatestDivisor(heartbeat, USUAL_INTERVAL),
  } = settings;
  const {
    grace = Math.min(USUAL_GRACE, Math.ceil(interval / 2), turn),
    maxAge = Math.min(DAY, turn * Math.max(USUAL_TURNS, turnsNeeded(aggregators.length) + 1)),
  } = settings;
  return { interval, heartbeat, grace, turn, maxAge, changeDelay };
}

function complete(settings: Settings): TickerFile {
  const { query, prices, sources, aggregators, decimals, tolerance: tau } = settings;
  // A third of the sources may be down.
  const { quorum = Math.ceil((2 * sources.length) / 3), minAnswers = quorum } = settings;
  const tasks = prices.map(({ name: _, ...values }) => values);
  const hasValues = tasks.some((values) => Object.keys(values).length > 0);
  return {
    terms: {
      ...{ query, decimals },
      names: prices.map(({ name }) => name),
      parameters: hasValues ? hexlify(toUtf8Bytes(JSON.stringify({ tasks }))) : "0x",
      tolerance: toUnits(tau.absolute, decimals),
      toleranceBps: tau.bps,
      deviationBps: settings.deviation,
      timing: timingOf(settings),
      token: settings.pay.token,
      rewardPerSource: settings.pay.rewardPerSource,
      feePerSource: settings.pay.feePerSource,
    },
    roster: { aggregators, quorum, minAnswers },
    sources,
    circuitId: settings.circuit,
    statesMaxAge: settings.maxAge !== undefined,
  };
}

/** What no one key shows, as pairs of a key and its fault. */
function faultsOf({ terms, roster, sources }: TickerFile): [key: string, fault: string | false][] {
  const { interval, heartbeat, grace, turn, maxAge } = terms.timing;
  const tooMany = (count: number): string | false =>
    count > sources.length && `it is more than the number of sources, so give at most ${sources.length}`;
  const turns = turn * turnsNeeded(roster.aggregators.length);
  return [
    ["quorum", tooMany(roster.quorum)],
    ["minAnswers", roster.minAnswers !== roster.quorum && tooMany(roster.minAnswers)],
    [
      "heartbeat",
      heartbeat % interval !== 0 &&
        `it must be a whole number of rounds, so give a multiple of ${quoted("interval")}, which is ${durationText(interval)}`,
    ],
    [
      "grace",
      grace > turn && `it is longer than an aggregator's turn, so give at most ${durationText(turn)}`,
    ],
    [
      "maxAge",
      maxAge < turns &&
        `the aggregators' turns take ${durationText(turns)}, so give at least that, or shorten "turn"`,
    ],
    [
      "tolerance",
      terms.tolerance === 0n &&
        terms.toleranceBps === 0 &&
        "with none, a source earns only for the exact price, so give one such as 1%",
    ],
    [
      "prices",
      terms.parameters.length / 2 - 1 > MAX_TICKER_PARAMETER_BYTES &&
        `their values take over ${MAX_TICKER_PARAMETER_BYTES} bytes, so shorten them`,
    ],
  ];
}

export function readTickerFile(path: string): Promise<TickerFile> {
  const schema = tickerSchema.transform(complete).superRefine((file, context) => {
    for (const [key, message] of faultsOf(file))
      if (message) context.addIssue({ code: "custom", path: [key], message });
  });
  return readYaml(path, schema);
}
