import type { RoundView } from "../aggregator/ticker/view.js";
import type { RequestView } from "../aggregator/view.js";
import { at } from "../common/arrays.js";
import { tagOf } from "../protocol/commitment.js";
import { hashToField } from "../protocol/field.js";
import { answerText } from "../protocol/legend.js";
import { decodeTruths, NO_KEY } from "../protocol/result.js";
import { shardCount } from "../protocol/shape.js";
import { publicSignalsOf } from "../protocol/statement.js";
import { roundContextOf, roundIdOf } from "../protocol/tick.js";
import { type Proof, verifyProof } from "../proving/groth16.js";
import type { Json } from "./dom.js";

/** Builds the statement anew from what the page shows, so a changed truth or score fails. */
export async function verifyView(view: RequestView): Promise<boolean> {
  const { id, shape, result, proof, taskCount, minAnswers, toleranceBps } = view;
  if (!result || !proof) return false;
  const context = hashToField(id);
  const resultKeyHash = BigInt(view.resultKeyHash);
  const truthWords = result.truthWords.map(BigInt);
  if (result.truths) {
    const proven = decodeTruths(shape, { taskCount, resultKeyHash, truthWords }, { key: NO_KEY, context });
    const labels = proven.map((truth) => answerText(truth, shape.classes, view.legend));
    if (JSON.stringify(labels) !== JSON.stringify(result.truths.map(({ label }) => label))) return false;
  }
  const seats = view.seats.map((seat) => ({
    ...seat,
    tag: seat.included ? tagOf(id, seat.worker) : 0n,
    commitment: seat.included ? BigInt(seat.commitment) : 0n,
  }));
  const rules = { taskCount, minAnswers, toleranceBps, tolerance: BigInt(view.tolerance) };
  const shards = proof.shards ?? [{ link: "0", points: proof.points }];
  const links = shards.map(({ link }) => BigInt(link));
  if (links.length !== shardCount(shape, taskCount) || links.at(-1) !== 0n) return false;
  const statement = { context, rules, resultKeyHash, seats, truthWords };
  for (const [i, signals] of publicSignalsOf(shape, statement, links).entries()) {
    if (!(await verifyProof(proof.verificationKey, signals, at(shards, i).points.map(BigInt) as Proof)))
      return false;
  }
  return true;
}

/** The same for a ticker's round. Its context and its tags follow from the ticker, the round and the accounts shown. */
export async function verifyRound(view: Json<RoundView>): Promise<boolean> {
  const { shape, proof, names, minAnswers, toleranceBps } = view;
  const roundId = roundIdOf({ ...view, address: view.ticker }, view.round);
  const truthWords = view.truthWords.map(BigInt);
  const proven = decodeTruths(
    shape,
    { taskCount: names.length, resultKeyHash: 0n, truthWords },
    { key: NO_KEY, context: 0n },
  );
  if (
    !proof ||
    JSON.stringify(proven.map((truth) => answerText(truth, 0, view))) !== JSON.stringify(view.values)
  )
    return false;
  const [signals = []] = publicSignalsOf(shape, {
    context: roundContextOf(roundId, view.aggregator),
    rules: { taskCount: names.length, minAnswers, toleranceBps, tolerance: BigInt(view.tolerance) },
    resultKeyHash: 0n,
    seats: view.seats.map((seat) => ({
      ...seat,
      tag: seat.included ? tagOf(roundId, seat.source) : 0n,
      commitment: BigInt(seat.commitment),
    })),
    truthWords,
  });
  return verifyProof(proof.verificationKey, signals, proof.points.map(BigInt) as Proof);
}
