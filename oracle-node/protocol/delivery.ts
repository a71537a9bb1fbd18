// A delivery puts an opening on-chain in an envelope: encrypted to the aggregator by ECDH on Baby Jubjub,
// as in circuits/gadgets/envelope.circom.
import { Base8, inCurve, mulPointEscalar, subOrder } from "@zk-kit/baby-jubjub";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { at, padded, times } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { type Addressing, commitmentOf, type Opening } from "./commitment.js";
import { compress, hashList, type PublicSignals } from "./compress.js";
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

/** Multiplying any other point by a secret would give a part of that secret away. */
export function isEncryptionKey(point: Point): boolean {
  return inCurve(point) && point[0] !== 0n && String(mulPointEscalar(point, subOrder)) === "0,1";
}

/** How many proofs it takes to deliver a sheet. */
export function deliveryShardCount(shape: Shape, taskCount: number): number {
  return shape.sharded ? Math.ceil(sheetWords(shape, taskCount) / DELIVERY_SHARD_WORDS) : 1;
}

const widthOf = (shape: Shape): number =>
  shape.sharded ? DELIVERY_SHARD_WORDS : sheetWords(shape, shape.tasks);

export function ciphertextLength(shape: Shape, taskCount: number): number {
  return 1 + deliveryShardCount(shape, taskCount) * widthOf(shape);
}

/** What an envelope's proofs must say. It takes no secret. */
export function deliveryStatement(
  shape: Shape,
  { taskCount, tag, commitment, recipientKey }: Addressing & { commitment: bigint; recipientKey: Point },
  { ephemeralKey, ciphertext }: Envelope,
  links: readonly bigint[],
): { common: bigint[]; shards: { publicSignals: PublicSignals; words: bigint[]; link: bigint }[] } {
  const width = widthOf(shape);
  const common = [BigInt(taskCount), tag, commitment, ...recipientKey, ...ephemeralKey, at(ciphertext, 0)];
  const shards = links.map((link, index) => {
    const words = ciphertext.slice(1 + index * width, 1 + (index + 1) * width);
    const publicSignals = shape.sharded
      ? shardSignals(common, index, links, words)
      : compress([...common, ...words]);
    return { publicSignals, words, link };
  });
  return { common, shards };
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
  const width = widthOf(shape);
  const { ephemeralSecret, ...envelope } = encryptOpening(opening, tag, width, recipientKey);
  const commitment = commitmentOf(tag, opening);
  const shared = { taskCount, tag, recipientKey, salt: opening.salt, ephemeralSecret };
  const states = linkShards(opening, tag, width);
  const { common, shards } = deliveryStatement(
    shape,
    { taskCount, tag, commitment, recipientKey },
    envelope,
    states.map(({ link }) => link),
  );
  const assigned = shards.map((shard, index): Shard => {
    const { chain, linkSalts } = at(states, index);
    const words = padded(opening.words.slice(index * width, (index + 1) * width), width, 0n);
    const input = { ...shared, alpha: shard.publicSignals[2], words };
    return { ...shard, input: shape.sharded ? { ...input, chain, linkSalts, index, commitment } : input };
  });
  return { ...envelope, common, shards: assigned };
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
