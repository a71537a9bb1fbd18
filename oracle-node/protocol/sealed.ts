// Sealed delivery: an opening encrypted to the aggregator by ECDH on Baby Jubjub, as in circuits/delivery.circom.
import { Base8, mulPointEscalar, subOrder } from "@zk-kit/baby-jubjub";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { at, padded } from "../arrays.js";
import { InputError } from "../errors.js";
import type { Assignment } from "./assignment.js";
import { commitmentOf, type Opening } from "./commitment.js";
import { compress } from "./compress.js";
import { randomSecret, reduce } from "./field.js";
import { type Shape, sheetWords } from "./shape.js";

export type Point = [x: bigint, y: bigint];

export interface Envelope {
  readonly ephemeralKey: Point;
  /** The salt, then as many words as the circuit holds. */
  readonly ciphertext: readonly bigint[];
}

export interface Addressing {
  readonly taskCount: number;
  readonly tag: bigint;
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
): Envelope & Assignment {
  const ephemeralSecret = randomSecret();
  const ephemeralKey = encryptionKeyOf(ephemeralSecret);
  const shared = mulPointEscalar(recipientKey, ephemeralSecret);
  const words = padded(opening.words, sheetWords(shape, shape.tasks), 0n);
  const ciphertext = [opening.salt, ...words].map((value, i) => reduce(value + pad(shared, tag, i)));
  const commitment = commitmentOf(tag, opening);
  const publicSignals = compress([
    BigInt(taskCount),
    tag,
    commitment,
    ...recipientKey,
    ...ephemeralKey,
    ...ciphertext,
  ]);
  const input = {
    alpha: publicSignals[2],
    taskCount,
    tag,
    recipientKey,
    salt: opening.salt,
    words,
    ephemeralSecret,
  };
  return { ephemeralKey, ciphertext, publicSignals, input };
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
