import { PROPOSAL_LIFE, type Publication, type TickerState, type Timing } from "../../abi/ticker.js";
import { at } from "../../common/arrays.js";
import { JobError } from "../../common/errors.js";
import { counted, quoted, spanText } from "../../common/text.js";
import { answerText } from "../../protocol/legend.js";
import { ChainClock } from "../../rpc/clock.js";
import type { TickerClient } from "../../ticker/client.js";
import { type SourceRecord, sourceRecords } from "../../ticker/records.js";
import { publishedSeats } from "../../ticker/round.js";
import { fullRoundCost, isOverdue, roundCostUp } from "../../ticker/rules.js";

interface Earned {
  readonly owed: bigint;
  readonly paid: bigint;
}

export interface Proposal {
  readonly sources: readonly string[];
  readonly aggregators: readonly string[];
  readonly quorum: number;
  readonly minAnswers: number;
  /** It can take effect between these times. */
  readonly from: number;
  readonly until: number;
}

/** How long the funds will last. Null stands for no end, as when rounds cost nothing. */
interface Runway {
  /** The mean of the rounds that were read, or the most that one can cost if none was. */
  readonly roundCost: bigint;
  readonly rounds: number | null;
  /** At the pace of those rounds, or at one for each heartbeat if that is quicker. */
  readonly seconds: number | null;
  /** If every round is published, at the most that one can cost. */
  readonly leastSeconds: number | null;
}

export interface TickerStatus {
  readonly address: string;
  readonly owner: string;
  readonly query: string;
  readonly token: string;
  readonly timing: Timing;
  readonly deviationBps: number;
  readonly quorum: number;
  readonly minAnswers: number;
  /** The chain's. */
  readonly time: number;
  readonly publications: number;
  /** How many of the latest publications the records and the pace rest on. */
  readonly roundsRead: number;
  readonly prices: readonly {
    name: string;
    address: string;
    value: string | null;
    updatedAt: number | null;
    age: number | null;
  }[];
  readonly sources: readonly (SourceRecord & Earned)[];
  readonly aggregators: readonly ({ address: string; published: number } & Earned)[];
  readonly funds: bigint;
  readonly runway: Runway;
  readonly proposal: Proposal | null;
  readonly problems: readonly string[];
}

/** These bound the RPC calls, however long the history. */
const [MAX_ROUNDS, MAX_PAGES] = [100, 25];

export async function tickerStatus(ticker: TickerClient): Promise<TickerStatus> {
  const { address, terms, contract, oracle, feeds } = ticker;
  const clock = new ChainClock(oracle.provider, oracle.chainId, 1000);
  const { number: blockTag } = await clock.read();
  const [time, state] = [Math.floor(clock.now), await ticker.state(blockTag)];
  const problems = clock.staleSeconds
    ? ["The RPC endpoints have no new blocks, so all of this is old. Add one that is in sync."]
    : [];
  const rounds = await latestRounds(ticker, state, blockTag).catch((error: unknown) => {
    if (!(error instanceof JobError)) throw error;
    problems.push(
      `Could not read the rounds, so the records are empty. ${error.message} Add an endpoint that serves logs.`,
    );
    return [];
  });
  async function withEarnings<T extends { address: string }>(rows: readonly T[]): Promise<(T & Earned)[]> {
    const found: (T & Earned)[] = [];
    for (const row of rows) {
      const { owed, paid } = await contract.earnings(row.address, { blockTag });
      found.push({ ...row, owed, paid });
    }
    return found;
  }

  const { query, token, timing, deviationBps } = terms;
  const { quorum, minAnswers, aggregators } = state.roster;
  const status = {
    ...{
      address,
      owner: await contract.owner({ blockTag }),
      query,
      token,
      timing,
      deviationBps,
      quorum,
      minAnswers,
    },
    ...{ time, publications: state.publications, roundsRead: rounds.length },
    prices: state.prices.map((price, i) => ({
      name: at(terms.names, i),
      address: at(feeds, i),
      value: answerText(price?.answer ?? null, 0, terms),
      updatedAt: price?.updatedAt ?? null,
      age: price ? Math.max(0, time - price.updatedAt) : null,
    })),
    sources: await withEarnings(await sourceRecords(ticker, state, rounds)),
    aggregators: await withEarnings(
      aggregators.map((each) => ({
        address: each,
        published: rounds.filter(({ aggregator }) => aggregator === each).length,
      })),
    ),
    funds: state.funds,
    runway: await runwayOf(ticker, state, rounds),
    proposal: await proposalOf(ticker, state),
  };
  return {
    ...status,
    problems: [...problems, ...problemsOf(status, state.funds >= fullRoundCost(terms, state.sources.length))],
  };
}

export async function proposalOf(
  { oracle }: TickerClient,
  { proposal }: TickerState,
): Promise<Proposal | null> {
  if (!proposal) return null;
  const {
    roster: { panel, ...rest },
    from,
  } = proposal;
  return { sources: await oracle.panel(panel), ...rest, from, until: from + PROPOSAL_LIFE };
}

async function latestRounds(
  ticker: TickerClient,
  { publications }: TickerState,
  toBlock: number,
): Promise<Publication[]> {
  if (publications === 0) return [];
  const firstNumber = Math.max(1, publications - MAX_ROUNDS + 1);
  return (
    await ticker.publications({
      fromBlock: ticker.oracle.fromBlock,
      toBlock,
      firstNumber,
      maxPages: MAX_PAGES,
    })
  ).found;
}

async function runwayOf(
  ticker: TickerClient,
  { funds, sources }: TickerState,
  rounds: readonly Publication[],
): Promise<Runway> {
  const { terms } = ticker;
  const { heartbeat, interval } = terms.timing;
  const most = fullRoundCost(terms, sources.length);
  let spent = 0n;
  for (const round of rounds)
    spent += roundCostUp(
      terms,
      (await publishedSeats(ticker, round)).filter(({ included }) => included),
    );
  const roundCost = rounds.length > 0 ? spent / BigInt(rounds.length) : most;
  const [newest, oldest] = [rounds[0], rounds.at(-1)];
  const pace =
    newest && oldest && newest !== oldest
      ? Math.min(heartbeat, ticker.timeOf(newest.round - oldest.round) / (newest.number - oldest.number))
      : heartbeat;
  const left = roundCost === 0n ? null : Number(funds / roundCost);
  return {
    roundCost,
    rounds: left,
    seconds: left === null ? null : Math.floor(left * pace),
    leastSeconds: most === 0n ? null : Number(funds / most) * interval,
  };
}

function problemsOf(status: Omit<TickerStatus, "problems">, isFunded: boolean): string[] {
  const { prices, publications, quorum } = status;
  if (!isFunded) return ['The funds do not cover a round. Add some with "zkti ticker fund".'];
  const advice = `Check that an aggregator and at least ${counted(quorum, "source")} run, and read their logs.`;
  if (publications === 0) return [`No round has been published yet. ${advice}`];
  const late = prices.filter(({ age }) => age === null || isOverdue(status, age));
  if (late.length === prices.length) return [`Every price has missed its heartbeat. ${advice}`];
  return late.map(
    ({ name, age }) =>
      `${quoted(name)} ${age === null ? "has no value" : `is ${spanText(age)} old`}, since fewer than ${status.minAnswers} sources answer it. Read their logs.`,
  );
}
