// Sealed delivery: an opening encrypted to the aggregator by ECDH on Baby Jubjub, as in circuits/gadgets/envelope.circom.
import { Base8, mulPointEscalar, subOrder } from "@zk-kit/baby-jubjub";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { at, padded, times } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { type Addressing, commitmentOf, type Opening } from "./commitment.js";
import { compress, hashList } from "./compress.js";
import { randomSecret, reduce } from "./field.js";
import { type Part, shardSignals } from "./sequence.js";
import { type Shape, sheetWords } from "./shape.js";

export type Point = [x: bigint, y: bigint];

/** Fixed in ZktiOracle too. */
export const DELIVERY_SHARD_WORDS = 8;

export interface Envelope {
  readonly ephemeralKey: Point;
  /** The salt, then the words, padded to whole circuits. */
  readonly ciphertext: readonly bigint[];
}

export interface Sealed extends Envelope {
  /** The statement without its words. */
  readonly common: readonly bigint[];
  readonly parts: readonly Part[];
}

export function encryptionKeyOf(secret: bigint): Point {
  if (secret <= 0n || secret >= subOrder) {
    throw new InputError(
      "An encryption secret must be above 0 and below the order of Baby Jubjub's subgroup.",
    );
  }
  return mulPointEscalar(Base8, secret);
}

function pad(shared: Point, tag: bigint, index: number): bigint {
  return poseidon3([...shared, tag + BigInt(index)]);
}

export function seal(
  shape: Shape,
  { taskCount, tag }: Addressing,
  opening: Opening,
  recipientKey: Point,
): Sealed {
  const { salt } = opening;
  const ephemeralSecret = randomSecret();
  const ephemeralKey = encryptionKeyOf(ephemeralSecret);
  const shared = mulPointEscalar(recipientKey, ephemeralSecret);
  const width = shape.sharded ? DELIVERY_SHARD_WORDS : sheetWords(shape, shape.tasks);
  const count = Math.ceil(opening.words.length / width);
  const plain = padded(opening.words, count * width, 0n);
  const ciphertext = [salt, ...plain].map((value, i) => reduce(value + pad(shared, tag, i)));
  const commitment = commitmentOf(tag, opening);
  const common = [BigInt(taskCount), tag, commitment, ...recipientKey, ...ephemeralKey, at(ciphertext, 0)];

  const linkSalts = times(count + 1, randomSecret);
  const links: bigint[] = [];
  let chain = salt;
  const parts = times(count, (index): Part => {
    const [from, to] = [index * width, (index + 1) * width];
    const words = ciphertext.slice(1 + from, 1 + to);
    const shard = { index, commitment, chain, linkSalts: linkSalts.slice(index, index + 2) };
    chain = commitmentOf(tag + BigInt(from), { salt: chain, words: opening.words.slice(from, to) });
    links.push(index === count - 1 ? 0n : hashList(at(linkSalts, index + 1), [chain]));

    const publicSignals = shape.sharded
      ? shardSignals(common, index, links, words)
      : compress([...common, ...words]);
    const input = {
      alpha: publicSignals[2],
      taskCount,
      tag,
      recipientKey,
      salt,
      words: plain.slice(from, to),
      ephemeralSecret,
    };
    return {
      publicSignals,
      words,
      link: at(links, index),
      input: shape.sharded ? { ...input, ...shard } : input,
    };
  });
  return { ephemeralKey, ciphertext, common, parts };
}

export function unseal(
  shape: Shape,
  { taskCount, tag }: Addressing,
  envelope: Envelope,
  secret: bigint,
): Opening {
  const shared = mulPointEscalar(envelope.ephemeralKey, secret);
  const plain = envelope.ciphertext.map((value, i) => reduce(value - pad(shared, tag, i)));
  return { salt: at(plain, 0), words: plain.slice(1, 1 + sheetWords(shape, taskCount)) };
}
