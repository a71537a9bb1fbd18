import { randomBytes, toBigInt } from "ethers";
import { digits } from "../common/schemas.js";

/** The order of BN254's scalar field. */
export const FIELD = 21888242871839275222246405745257275088548364400416034343698204186575808495617n;

export function isFieldElement(value: bigint): boolean {
  return value >= 0n && value < FIELD;
}

export const fieldElement = digits
  .transform(BigInt)
  .refine(isFieldElement, "expected a number below the field's order");

export function reduce(value: bigint): bigint {
  return ((value % FIELD) + FIELD) % FIELD;
}

/** 248 random bits: a salt, a result key or an ephemeral secret. */
export function randomSecret(): bigint {
  return toBigInt(randomBytes(31));
}

/** The first 248 bits of a 32-byte hash, which leaves room to add an index. */
export function hashToField(hash: string): bigint {
  return BigInt(hash) >> 8n;
}
