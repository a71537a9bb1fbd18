// The output folder of `zkti prove`, and the progress that is kept in it until the job is done.
import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { InputError } from "../common/errors.js";
import { formatHeader } from "../common/schemas.js";
import { fieldElement, randomSecret } from "../protocol/field.js";
import type { ProofStore } from "../proving/shards.js";
import { readJsonFile, writeJsonFile } from "../storage/json-file.js";
import type { Bundle, OpeningFile } from "./format.js";

const seedSchema = z.object({ ...formatHeader("zkti-progress"), seed: fieldElement });

export class OutputFolder {
  readonly #progress: string;

  private constructor(readonly path: string) {
    this.#progress = join(path, ".progress");
  }

  /** Checked before proving, which takes a while. */
  static claim(path: string, force: boolean): OutputFolder {
    const folder = new OutputFolder(path);
    const isUnfinished = existsSync(folder.#progress) && !existsSync(join(path, "bundle.json"));
    if (force || isUnfinished || !["bundle.json", "openings"].some((name) => existsSync(join(path, name))))
      return folder;
    throw new InputError(
      `${path} already holds a proof, whose openings would be lost. Choose another folder, or give --force.`,
    );
  }

  /** The seed of all the job's secrets. A job that was cut short gets its own back, and so the same statements. */
  async seed(): Promise<bigint> {
    const path = join(this.#progress, "seed.json");
    if (!existsSync(path))
      await writeJsonFile(path, { format: "zkti-progress", version: 1, seed: randomSecret() }, 0o600);
    return (await readJsonFile(path, seedSchema)).seed;
  }

  /** @param name Tells apart the proofs of different keys. */
  store<Proof>(name: string, schema: z.ZodType<Proof>): ProofStore<Proof> {
    const pathOf = (alpha: bigint): string => join(this.#progress, `${name}-${alpha.toString(16)}.json`);
    return {
      get: (alpha) => readJsonFile(pathOf(alpha), schema).catch(() => undefined),
      put: (alpha, proof) => writeJsonFile(pathOf(alpha), proof),
    };
  }

  /** The bundle comes last, so a folder that has one is whole. */
  async finish(bundle: Bundle, verificationKey: object, openings: readonly OpeningFile[]): Promise<void> {
    await rm(join(this.path, "bundle.json"), { force: true });
    await rm(join(this.path, "openings"), { recursive: true, force: true });
    for (const [number, opening] of openings.entries()) {
      // The number keeps apart names that differ only in case, or in what is dropped here.
      const name =
        opening.role === "owner"
          ? "owner"
          : `worker-${number}-${opening.worker.replace(/[^\w-]/g, "_").slice(0, 40)}`;
      await writeJsonFile(join(this.path, "openings", `${name}.json`), opening, 0o600);
    }
    await writeJsonFile(join(this.path, "verification-key.json"), verificationKey);
    await writeJsonFile(join(this.path, "bundle.json"), bundle);
    await rm(this.#progress, { recursive: true, force: true });
  }
}
