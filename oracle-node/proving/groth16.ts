import type { Groth16Proof } from "snarkjs";
import { z } from "zod";
import { uint256 } from "../common/schemas.js";
import type { VerificationKey } from "../keys/keys.js";
import { withThreads } from "../keys/threads.js";

/** A, B and C in the order that the exported verifier takes them. */
export type Proof = [bigint, bigint, bigint, bigint, bigint, bigint, bigint, bigint];

export const proofSchema = z
  .array(uint256)
  .length(8)
  .transform((points) => points as Proof);

/** The order of BN254's base field. */
const BASE_FIELD = 21888242871839275222246405745257275088696311157297823662689037894645226208583n;

export function fromSnarkjs({ pi_a: a, pi_b: b, pi_c: c }: Groth16Proof): Proof {
  return [a[0], a[1], b[0]?.[1], b[0]?.[0], b[1]?.[1], b[1]?.[0], c[0], c[1]].map((x) =>
    BigInt(String(x)),
  ) as Proof;
}

export async function verifyProof(
  key: VerificationKey,
  publicSignals: readonly bigint[],
  proof: Proof,
): Promise<boolean> {
  // snarkjs checks neither, and the exported verifier would refuse both.
  if (publicSignals.length !== key.IC.length - 1 || proof.some((x) => x < 0n || x >= BASE_FIELD))
    return false;
  const pick = (...indices: number[]): string[] => indices.map((i) => String(proof[i]));
  const points = {
    pi_a: [...pick(0, 1), "1"],
    pi_b: [pick(3, 2), pick(5, 4), ["1", "0"]],
    pi_c: [...pick(6, 7), "1"],
    protocol: "groth16",
    curve: "bn128",
  };
  return withThreads(({ groth16 }) => groth16.verify(key, publicSignals.map(String), points));
}
