// Checks a bundle's proofs, under either proof system.
import { z } from "zod";
import { at } from "../common/arrays.js";
import { JobError } from "../common/errors.js";
import type { Step } from "../common/progress.js";
import { circuitSpec } from "../compiling/circuits.js";
import { compileCircuit } from "../compiling/compile.js";
import { withDevelopmentKey } from "../keys/keyring.js";
import { keyHash, keyLabelSchema, keyWeakness, verificationKeySchema } from "../keys/keys.js";
import type { PublicSignals } from "../protocol/compress.js";
import { describeShape, isSameShape } from "../protocol/shape.js";
import { verifyProof } from "../proving/groth16.js";
import { Spartan } from "../proving/spartan.js";
import { readJsonFile } from "../storage/json-file.js";
import type { Bundle } from "./format.js";

export interface KeyUsed {
  /** The file, or how it was derived. */
  readonly source: string;
  readonly hash: string;
  /** Why anyone could forge proofs under it, if that is so. */
  readonly weakness?: string;
  /** False if the key's file does not say which circuit it is for, so that the bundle's word is all there is. */
  readonly confirmsShape: boolean;
}

const keyFileSchema = z.discriminatedUnion("protocol", [
  verificationKeySchema.extend(keyLabelSchema),
  z.object({ protocol: z.literal("spartan"), ...keyLabelSchema }),
]);

/** Never under a key from the bundle or from beside it, since whoever forged a proof could forge that too. */
export async function verifyUnder(
  bundle: Bundle,
  signals: readonly PublicSignals[],
  keyPath: string | undefined,
  step: Step,
): Promise<KeyUsed> {
  const { shape, backend } = bundle;
  const file = keyPath === undefined ? undefined : await readJsonFile(keyPath, keyFileSchema, 2 ** 20);
  if (file && file.protocol !== backend)
    throw new JobError(
      `The proof is rejected: the key is for ${file.protocol}, and the bundle is for ${backend}.`,
    );
  if (file?.zkti && !isSameShape(file.zkti.shape, shape)) {
    throw new JobError(
      `The proof is rejected: the key is for ${describeShape(file.zkti.shape)}, and the bundle claims ${describeShape(shape)}.`,
    );
  }
  const which = (index: number): string =>
    signals.length > 1 ? `The proof of shard ${index + 1}` : "The proof";

  if (backend === "spartan") {
    const spartan = new Spartan();
    const circuit = await step("Compile the circuit", () => compileCircuit(circuitSpec("inference", shape)));
    try {
      for (const [index, proof] of bundle.proofs.entries()) {
        const fault = await spartan.faultIn(circuit, at(signals, index), proof);
        if (fault) throw new JobError(`${which(index)} is rejected: ${fault}.`);
      }
    } finally {
      spartan.close();
    }
    return {
      source: "the key derived on this machine from the circuit, with no trusted setup",
      hash: circuit.r1csHash,
      confirmsShape: true,
    };
  }

  const key =
    file?.protocol === "groth16"
      ? file
      : (await step("Derive the development key", () => withDevelopmentKey("inference", shape))).key
          .verificationKey;
  const source = file ? `the key in ${keyPath}` : "the development key, derived on this machine";
  for (const [index, proof] of bundle.proofs.entries()) {
    if (await verifyProof(key, at(signals, index), proof)) continue;
    throw new JobError(
      `${which(index)} is rejected under ${source}. The bundle was changed, or was proved under another key.`,
    );
  }
  return {
    source,
    hash: keyHash(key),
    weakness: keyWeakness(key),
    confirmsShape: !file || file.zkti !== undefined,
  };
}
