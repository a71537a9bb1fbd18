import { ZeroAddress } from "ethers";
import { withDefaults } from "../common/defaults.js";
import type { Rules } from "../inference/types.js";
import type { Shape } from "../protocol/shape.js";
import type { RawLog } from "../storage/requests.js";
import { ZktiOracle__factory } from "./generated/index.js";

export const ETHER = ZeroAddress;
/** The panel of a request that anyone may answer. */
export const ANYONE = ZeroAddress;

/** In seconds. */
interface Windows {
  readonly accept: number;
  readonly commit: number;
  readonly settle: number;
  readonly objection: number;
}

/** `Terms` of contracts/interfaces/IZktiOracle.sol, which explains each field. */
export interface Terms extends Rules {
  readonly aggregator: string;
  readonly circuitId: string;
  readonly query: string;
  /** As hex. */
  readonly parameters: string;
  readonly panel: string;
  readonly priors: number[];
  readonly quorum: number;
  readonly token: string;
  readonly reward: bigint;
  readonly fee: bigint;
  readonly bond: bigint;
  readonly deposit: bigint;
  readonly windows: Windows;
  readonly callbackGas: number;
  readonly resultKeyHash: bigint;
}

type Needed = "aggregator" | "circuitId" | "taskCount" | "panel" | "quorum" | "reward";
export type TermsDraft = Pick<Terms, Needed> & Partial<Terms>;

/** Fills in what a draft leaves out: a public request in ether, with an hour for each phase. */
export function completeTerms(draft: TermsDraft): Terms {
  const windows = { accept: 3600, commit: 3600, settle: 3600, objection: 3600 };
  const free = { fee: 0n, bond: 0n, deposit: 0n, token: ETHER };
  const rules = { minAnswers: 1, tolerance: 0n, toleranceBps: 0 };
  const rest = { query: "", parameters: "0x", priors: [] as number[], callbackGas: 0, resultKeyHash: 0n };
  return withDefaults({ windows, ...free, ...rules, ...rest }, draft);
}

export interface OracleRequest {
  readonly id: string;
  readonly requester: string;
  readonly block: number;
  readonly terms: Terms;
}

export const ORACLE_ABI = ZktiOracle__factory.createInterface();
export const REQUESTED_TOPIC = ORACLE_ABI.getEvent("Requested").topicHash;

export function requestNumber({ data, topics }: RawLog): number {
  return Number(ORACLE_ABI.decodeEventLog("Requested", data, topics).number);
}

export function decodeRequest({ data, topics, blockNumber }: RawLog): OracleRequest {
  const { requestId, requester, terms } = ORACLE_ABI.decodeEventLog("Requested", data, topics);
  const [accept, commit, settle, objection] = [...terms.windows].map(Number) as [
    number,
    number,
    number,
    number,
  ];
  let query = "\uFFFD";
  try {
    query = terms.query;
  } catch {
    // A Solidity string need not be UTF-8. Such a query matches no source, and must not stop the node.
  }
  return {
    id: requestId,
    requester,
    block: blockNumber,
    terms: {
      aggregator: terms.aggregator,
      circuitId: terms.circuitId,
      query,
      parameters: terms.parameters,
      taskCount: Number(terms.taskCount),
      minAnswers: Number(terms.minAnswers),
      tolerance: terms.tolerance,
      toleranceBps: Number(terms.toleranceBps),
      panel: terms.panel,
      priors: [...terms.priors].map(Number),
      quorum: Number(terms.quorum),
      token: terms.token,
      reward: terms.reward,
      fee: terms.fee,
      bond: terms.bond,
      deposit: terms.deposit,
      windows: { accept, commit, settle, objection },
      callbackGas: Number(terms.callbackGas),
      resultKeyHash: terms.resultKeyHash,
    },
  };
}

/** In the order of the contract's enum. */
export const PHASES = [
  "unknown",
  "requested",
  "committing",
  "settling",
  "objecting",
  "overdue",
  "settled",
  "cancelled",
  "expired",
] as const;

export type Phase = (typeof PHASES)[number];

export function isFinal(phase: Phase): boolean {
  return PHASES.indexOf(phase) >= PHASES.indexOf("settled");
}

export interface SeatState {
  readonly worker: string;
  /** 0 until the worker commits. */
  readonly commitment: bigint;
  readonly named: boolean;
  readonly delivered: boolean;
  readonly prior: number;
  readonly answered: number;
  readonly agreement: number;
}

export interface RequestStatus {
  readonly phase: Phase;
  /** In chain time. 0 once the request is final. */
  readonly deadline: number;
  readonly keyIndex: number;
}

export interface RequestState extends RequestStatus {
  readonly seats: readonly SeatState[];
}

/** How many seats a request has. An open one lists only those that are taken. */
export function seatCount({ panel }: Terms, shape: Shape, listed: readonly unknown[]): number {
  return panel === ANYONE ? shape.workers : listed.length;
}

/** Whether the contract will put this seat's sheet into the statement. */
export function isIncluded({ commitment, named, delivered }: SeatState): boolean {
  return commitment !== 0n && (delivered || !named);
}
