// A ticker's structs and its event as TypeScript values. contracts/interfaces/IZktiTicker.sol explains each field.
import type { Log } from "ethers";
import { ZktiTicker__factory } from "./generated/index.js";
import type {
  RosterStructOutput,
  TickerStateStructOutput,
  TickerTermsStructOutput,
} from "./generated/ZktiTicker.js";

export const MAX_PRICES = 64;
export const MAX_AGGREGATORS = 8;
export const MAX_NAME_BYTES = 64;
export const MAX_TICKER_PARAMETER_BYTES = 4096;
/** In seconds, from when a proposal can take effect. */
export const PROPOSAL_LIFE = 14 * 86_400;

/** In seconds. */
export interface Timing {
  readonly interval: number;
  readonly heartbeat: number;
  readonly grace: number;
  readonly turn: number;
  readonly maxAge: number;
  readonly changeDelay: number;
}

export interface TickerTerms {
  readonly circuitId: string;
  readonly query: string;
  readonly names: string[];
  /** As hex. */
  readonly parameters: string;
  readonly decimals: number;
  readonly tolerance: bigint;
  readonly toleranceBps: number;
  readonly deviationBps: number;
  readonly timing: Timing;
  readonly token: string;
  readonly rewardPerSource: bigint;
  readonly feePerSource: bigint;
}

export interface Roster {
  readonly panel: string;
  readonly aggregators: string[];
  readonly quorum: number;
  readonly minAnswers: number;
}

export interface TickerState {
  readonly lastRound: number;
  readonly publications: number;
  readonly funds: bigint;
  readonly roster: Roster;
  readonly sources: readonly { readonly address: string; readonly prior: number }[];
  /** Undefined for a price that has had no value yet. */
  readonly prices: readonly ({ readonly answer: bigint; readonly updatedAt: number } | undefined)[];
  readonly proposal?: { readonly roster: Roster; readonly from: number };
}

/** A `RoundPublished` event. */
export interface Publication {
  readonly round: number;
  readonly number: number;
  readonly aggregator: string;
  readonly panel: string;
  readonly minAnswers: number;
  readonly included: bigint;
  readonly ledger: readonly bigint[];
  readonly truthWords: readonly bigint[];
  readonly transaction: string;
}

export const TICKER_ABI = ZktiTicker__factory.createInterface();
export const PUBLISHED_TOPIC = TICKER_ABI.getEvent("RoundPublished").topicHash;

export function decodeTickerTerms(terms: TickerTermsStructOutput): TickerTerms {
  const { circuitId, query, parameters, tolerance, timing, token, rewardPerSource, feePerSource } = terms;
  return {
    ...{ circuitId, query, parameters, tolerance, token, rewardPerSource, feePerSource },
    names: [...terms.names],
    decimals: Number(terms.decimals),
    toleranceBps: Number(terms.toleranceBps),
    deviationBps: Number(terms.deviationBps),
    timing: {
      interval: Number(timing.interval),
      heartbeat: Number(timing.heartbeat),
      grace: Number(timing.grace),
      turn: Number(timing.turn),
      maxAge: Number(timing.maxAge),
      changeDelay: Number(timing.changeDelay),
    },
  };
}

function decodeRoster({ panel, aggregators, quorum, minAnswers }: RosterStructOutput): Roster {
  return { panel, aggregators: [...aggregators], quorum: Number(quorum), minAnswers: Number(minAnswers) };
}

export function decodeTickerState(state: TickerStateStructOutput): TickerState {
  const from = Number(state.proposedFrom);
  return {
    lastRound: Number(state.lastRound),
    publications: Number(state.publications),
    funds: state.funds,
    roster: decodeRoster(state.roster),
    sources: [...state.sources].map(({ worker, prior }) => ({ address: worker, prior: Number(prior) })),
    prices: [...state.prices].map(({ answer, updatedAt }) =>
      updatedAt === 0n ? undefined : { answer, updatedAt: Number(updatedAt) },
    ),
    proposal: from === 0 ? undefined : { roster: decodeRoster(state.proposed), from },
  };
}

export function decodePublication({ data, topics, transactionHash }: Log): Publication {
  const event = TICKER_ABI.decodeEventLog("RoundPublished", data, topics);
  return {
    round: Number(event.round),
    number: Number(event.number),
    aggregator: event.aggregator,
    panel: event.panel,
    minAnswers: Number(event.minAnswers),
    included: event.included,
    ledger: [...event.ledger],
    truthWords: [...event.truthWords],
    transaction: transactionHash,
  };
}
