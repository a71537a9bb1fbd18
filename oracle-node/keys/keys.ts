import { z } from "zod";
import { InputError, messageOf } from "../common/errors.js";
import { sha256 } from "../compiling/compile.js";
import type { Shape } from "../protocol/shape.js";
import { shapeSchema } from "../protocol/shape-schema.js";
import { withThreadsAndFiles } from "./open-files.js";

const coordinate = z.string().regex(/^\d{1,78}$/);
const g1 = z.tuple([coordinate, coordinate, coordinate]);
const pair = z.tuple([coordinate, coordinate]);
const g2 = z.tuple([pair, pair, pair]);

/** snarkjs's verification-key.json, less the pairing that it caches and never reads. */
export const verificationKeySchema = z.object({
  protocol: z.literal("groth16"),
  curve: z.literal("bn128"),
  nPublic: z.int().min(0).max(1024),
  vk_alpha_1: g1,
  vk_beta_2: g2,
  vk_gamma_2: g2,
  vk_delta_2: g2,
  IC: z.array(g1).min(1).max(1025),
});

export type VerificationKey = z.infer<typeof verificationKeySchema>;

export interface ProvingKey {
  readonly zkeyPath: string;
  readonly verificationKey: VerificationKey;
}

export async function readProvingKey(zkeyPath: string): Promise<ProvingKey> {
  try {
    const exported = await withThreadsAndFiles(({ zKey }) => zKey.exportVerificationKey(zkeyPath));
    return { zkeyPath, verificationKey: verificationKeySchema.parse(exported) };
  } catch (error) {
    throw new InputError(`${zkeyPath} is not a Groth16 key on BN254 (${messageOf(error)}).`);
  }
}

/** Our one addition to a key's file, which says what circuit the key is for. */
export const keyLabelSchema = { zkti: z.object({ version: z.literal(1), shape: shapeSchema }).optional() };

export function keyLabel(shape: Shape): { zkti: { version: 1; shape: Shape } } {
  return { zkti: { version: 1, shape } };
}

/** SHA-256 of the key's fields in a fixed order. */
export function keyHash(key: VerificationKey): string {
  return sha256(JSON.stringify(verificationKeySchema.parse(key)));
}

/** The x coordinate of α·G₁ in every development key. */
const DEVELOPMENT_ALPHA = "1738759511446120032645001157813054805067292036410656904035344665491833182193";

export function isDevelopmentKey(key: VerificationKey): boolean {
  return key.vk_alpha_1[0] === DEVELOPMENT_ALPHA;
}

/** Why anyone could forge proofs under this key, if the key itself shows it. */
export function keyWeakness(key: VerificationKey): string | undefined {
  if (isDevelopmentKey(key)) return "it is a development key, whose trapdoor is public";
  if (key.vk_alpha_1[0] === "1") return "nobody contributed to its powers of tau";
  if (String(key.vk_gamma_2) === String(key.vk_delta_2)) return "nobody contributed to its phase 2, so γ = δ";
  return undefined;
}
