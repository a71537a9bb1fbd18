// The pay rule, as contracts/libraries/Ledger.sol applies it to the proven scores.
import { sum } from "../common/arrays.js";
import { ONE } from "./fixed-point.js";
import type { Score } from "./types.js";

/** The mean belief in the worker's answers, from 0 to 1. */
export function quality({ answered, agreement }: Score): number {
  return answered === 0 ? 0 : agreement / (answered * ONE);
}

/** Agreement above chance, scaled by the number of classes to stay whole. */
function credit({ answered, agreement }: Score, classes: number): number {
  return classes === 0 ? agreement : Math.max(0, classes * agreement - answered * ONE);
}

function claims(scores: readonly Score[], classes: number): { parts: number[]; total: number } {
  const credits = scores.map((score) => credit(score, classes));
  const parts = sum(credits) > 0 ? credits : scores.map(({ answered }) => answered);
  return { parts, total: sum(parts) || 1 };
}

/** Each worker's part of the reward, from 0 to 1. All are 0 if nobody answered. */
export function shares(scores: readonly Score[], classes: number): number[] {
  const { parts, total } = claims(scores, classes);
  return parts.map((part) => part / total);
}

/** Each worker's pay. What rounding leaves goes back to the requester. */
export function payDown(reward: bigint, scores: readonly Score[], classes: number): bigint[] {
  const { parts, total } = claims(scores, classes);
  return parts.map((part) => (reward * BigInt(part)) / BigInt(total));
}
