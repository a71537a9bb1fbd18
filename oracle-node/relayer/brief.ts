// What the labelling page is told of a request. It holds nothing secret.
import { isFinal, isIncluded, type OracleRequest, type Phase } from "../abi/request.js";
import { at } from "../common/arrays.js";
import { goldSeatOf } from "../inference/gold.js";
import { payDown, quality } from "../inference/pay.js";
import type { Point } from "../protocol/delivery.js";
import type { Shape } from "../protocol/shape.js";
import { taskListHashOf } from "../protocol/task-list.js";
import { closingTime } from "./policy.js";
import type { Relayer } from "./relayer.js";
import type { TokenUnit } from "./token-units.js";

export interface PersonView {
  readonly worker: string;
  /** 0 until it is on the chain. */
  readonly commitment: bigint;
  readonly hasReceipt: boolean;
  /** Known only of those with a receipt here. */
  readonly isPaid: boolean;
  readonly included: boolean;
  readonly answered: number;
  readonly quality: number;
  readonly pay: bigint;
}

export interface Brief {
  readonly id: string;
  readonly chainId: number;
  readonly oracle: string;
  readonly requester: string;
  readonly aggregator: string;
  readonly circuitId: string;
  readonly shape: Shape;
  readonly parameters: string;
  readonly taskCount: number;
  readonly token: string;
  readonly unit?: TokenUnit;
  readonly reward: bigint;
  /** The gold's seat counts toward it. */
  readonly quorum: number;
  readonly isPrivate: boolean;
  readonly hasGold: boolean;
  readonly phase: Phase;
  /** The chain's time now, and when this relayer stops taking sheets. That is 0 outside the commit phase. */
  readonly time: number;
  readonly closesAt: number;
  /** The aggregator's, once it has accepted. */
  readonly recipientKey?: Point;
  readonly people: readonly PersonView[];
  /** Whether this relayer has nothing left to do, claims included. */
  readonly isDone: boolean;
  /** Why it would not take a sheet now. */
  readonly problem?: string;
}

export async function briefOf(relayer: Relayer, request: OracleRequest, shape: Shape): Promise<Brief> {
  const { id, requester, terms } = request;
  const { account, desk, duties, taskLists } = relayer;
  const { client, clock } = account;
  const { follower } = duties.watcher;
  const state = await relayer.stateOf(id);
  const { phase, deadline, seats } = state;
  const [receipts, pay, goldSeat] = [
    desk.commitments(id, state),
    payDown(terms.reward, seats, shape.classes),
    goldSeatOf(shape, seats),
  ];
  const paid = desk.store.paid(id);
  const isCommitting = phase === "committing";
  const lacksTasks = isCommitting && taskListHashOf(terms.parameters) !== undefined && !taskLists.has(id);
  const unserved = follower.store.refusal(id)?.reason ?? "it has not looked at the request yet";
  const { aggregator, circuitId, parameters, taskCount, token, reward } = terms;
  return {
    ...{ id, chainId: client.chainId, oracle: client.address, requester, aggregator, circuitId, shape },
    ...{ parameters, taskCount, token, reward, phase },
    unit: await relayer.tokens.of(token),
    isPrivate: terms.resultKeyHash !== 0n,
    quorum: terms.quorum,
    hasGold: goldSeat >= 0,
    time: Math.floor(clock.now),
    closesAt: isCommitting ? closingTime(terms, deadline, clock.blockSeconds) : 0,
    recipientKey: isCommitting ? await desk.recipientKey(request, state) : undefined,
    people: seats
      .map((seat, j) => ({
        ...{ worker: seat.worker, commitment: seat.commitment, answered: seat.answered },
        hasReceipt: receipts.has(seat.worker),
        isPaid: paid.has(seat.worker),
        included: isIncluded(seat),
        quality: quality(seat),
        pay: at(pay, j),
      }))
      .filter((_, j) => j !== goldSeat),
    isDone: isFinal(phase) && !follower.unfinishedIds().includes(id),
    problem:
      !isFinal(phase) && !relayer.isServing(id)
        ? unserved
        : lacksTasks
          ? "it does not have the list of tasks from the aggregator yet"
          : undefined,
  };
}
