// A delivery puts an opening on-chain in an envelope: encrypted to the aggregator by ECDH on Baby Jubjub,
// as in circuits/gadgets/envelope.circom.
import { Base8, mulPointEscalar, subOrder } from "@zk-kit/baby-jubjub";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { at, padded, times } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { type Addressing, commitmentOf, type Opening } from "./commitment.js";
import { compress, hashList } from "./compress.js";
import { randomSecret, reduce } from "./field.js";
import { type Shard, shardSignals } from "./sequence.js";
import { type Shape, sheetWords } from "./shape.js";

export type Point = [x: bigint, y: bigint];

/** Fixed in ZktiOracle too. */
export const DELIVERY_SHARD_WORDS = 8;

export interface Envelope {
  readonly ephemeralKey: Point;
  /** The salt, then the words, padded to whole circuits. */
  readonly ciphertext: readonly bigint[];
}

/** An envelope, and what there is to prove of it. */
export interface Delivery extends Envelope {
  /** The statement without its words. */
  readonly common: readonly bigint[];
  readonly shards: readonly Shard[];
}

export function encryptionKeyOf(secret: bigint): Point {
  if (secret <= 0n || secret >= subOrder) {
    throw new InputError(
      "An encryption secret must be above 0 and below the order of Baby Jubjub's subgroup.",
    );
  }
  return mulPointEscalar(Base8, secret);
}

/** How many proofs it takes to deliver a sheet. */
export function deliveryShardCount(shape: Shape, taskCount: number): number {
  return shape.sharded ? Math.ceil(sheetWords(shape, taskCount) / DELIVERY_SHARD_WORDS) : 1;
}

function pad(shared: Point, tag: bigint, index: number): bigint {
  return poseidon3([...shared, tag + BigInt(index)]);
}

/** Pads the words to whole circuits, and encrypts the salt and each word under a new ephemeral key. */
function encryptOpening(
  { salt, words }: Opening,
  tag: bigint,
  width: number,
  recipientKey: Point,
): Envelope & { ephemeralSecret: bigint } {
  const ephemeralSecret = randomSecret();
  const shared = mulPointEscalar(recipientKey, ephemeralSecret);
  const plain = padded(words, Math.ceil(words.length / width) * width, 0n);
  const ciphertext = [salt, ...plain].map((value, i) => reduce(value + pad(shared, tag, i)));
  return { ephemeralSecret, ephemeralKey: encryptionKeyOf(ephemeralSecret), ciphertext };
}

/** The running state of circuits/delivery-shard.circom: the commitment so far, which each link hides. */
function linkShards(
  { salt, words }: Opening,
  tag: bigint,
  width: number,
): { chain: bigint; linkSalts: bigint[]; link: bigint }[] {
  const count = Math.ceil(words.length / width);
  const salts = times(count + 1, randomSecret);
  let after = salt;
  return times(count, (index) => {
    const [chain, from] = [after, index * width];
    after = commitmentOf(tag + BigInt(from), { salt: chain, words: words.slice(from, from + width) });
    const link = index === count - 1 ? 0n : hashList(at(salts, index + 1), [after]);
    return { chain, linkSalts: salts.slice(index, index + 2), link };
  });
}

export function deliveryOf(
  shape: Shape,
  { taskCount, tag }: Addressing,
  opening: Opening,
  recipientKey: Point,
): Delivery {
  const width = shape.sharded ? DELIVERY_SHARD_WORDS : sheetWords(shape, shape.tasks);
  const { ephemeralSecret, ephemeralKey, ciphertext } = encryptOpening(opening, tag, width, recipientKey);
  const commitment = commitmentOf(tag, opening);
  const common = [BigInt(taskCount), tag, commitment, ...recipientKey, ...ephemeralKey, at(ciphertext, 0)];
  const shared = { taskCount, tag, recipientKey, salt: opening.salt, ephemeralSecret };

  const states = linkShards(opening, tag, width);
  const links = states.map(({ link }) => link);
  const shards = states.map(({ link, ...state }, index): Shard => {
    const [from, to] = [index * width, (index + 1) * width];
    const words = ciphertext.slice(1 + from, 1 + to);
    const publicSignals = shape.sharded
      ? shardSignals(common, index, links, words)
      : compress([...common, ...words]);
    const input = {
      ...shared,
      alpha: publicSignals[2],
      words: padded(opening.words.slice(from, to), width, 0n),
    };
    return {
      publicSignals,
      words,
      link,
      input: shape.sharded ? { ...input, ...state, index, commitment } : input,
    };
  });
  return { ephemeralKey, ciphertext, common, shards };
}

export function decryptOpening(
  shape: Shape,
  { taskCount, tag }: Addressing,
  envelope: Envelope,
  secret: bigint,
): Opening {
  const shared = mulPointEscalar(envelope.ephemeralKey, secret);
  const plain = envelope.ciphertext.map((value, i) => reduce(value - pad(shared, tag, i)));
  return { salt: at(plain, 0), words: plain.slice(1, 1 + sheetWords(shape, taskCount)) };
}
