// A request's gold at the command line: saved before any money moves, and found again by the request.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hexlify, randomBytes } from "ethers";
import { z } from "zod";
import type { OracleRequest } from "../../abi/request.js";
import { InputError } from "../../common/errors.js";
import { formatHeader } from "../../common/schemas.js";
import { MAX_CLASSES } from "../../inference/method.js";
import { loadKeyedCircuit, readCeremony } from "../../keys/ceremony.js";
import { type KeyedCircuit, withDevelopmentKey } from "../../keys/keyring.js";
import { keyHash } from "../../keys/keys.js";
import { goldIdOf } from "../../protocol/parameters.js";
import { isSameShape, MAX_REQUEST_TASKS } from "../../protocol/shape.js";
import type { Answers } from "../../protocol/sheet.js";
import { readJsonFile, writeJsonFile } from "../../storage/json-file.js";
import type { GoldOptions } from "../../worker/gold.js";
import { aggregatorUrl, type CommandContext } from "../connect.js";

const schema = z.object({
  ...formatHeader("zkti-gold"),
  truths: z
    .array(
      z
        .int()
        .min(0)
        .max(MAX_CLASSES - 1)
        .nullable(),
    )
    .max(MAX_REQUEST_TASKS),
});

/** It is random, so it says nothing of the gold. */
export const newGoldId = (): string => hexlify(randomBytes(6)).slice(2);

export const goldPath = (directory: string, id: string): string => join(directory, `gold-${id}.json`);

export function saveGold(path: string, gold: Answers): Promise<void> {
  const truths = gold.map((truth) => (truth === null ? null : Number(truth)));
  return writeJsonFile(path, { format: "zkti-gold", version: 1, truths }, 0o600);
}

/** Where this request's gold would be, and the gold if it is there. Undefined if the request names none. */
export async function findGold(
  directory: string,
  { terms }: OracleRequest,
): Promise<{ path: string; gold?: Answers } | undefined> {
  const id = goldIdOf(terms.parameters);
  const path = id && goldPath(directory, id);
  if (!path || !existsSync(path)) return path ? { path } : undefined;
  const { truths } = await readJsonFile(path, schema, 2 ** 20);
  return { path, gold: truths.map((truth) => (truth === null ? null : BigInt(truth))) };
}

/** What it takes to hold a gold seat. Found missing now, it costs nothing. */
export async function goldOptions(
  { config, record }: Pick<CommandContext, "config" | "record">,
  { aggregator, circuitId }: Pick<OracleRequest["terms"], "aggregator" | "circuitId">,
): Promise<GoldOptions> {
  const url = aggregatorUrl(config, aggregator);
  if (!url) throw new InputError("A request with gold needs requester.aggregatorUrl in the configuration.");
  const circuit = record.circuits.find(({ id }) => id === circuitId);
  let delivery: KeyedCircuit | undefined;
  if (circuit?.developmentKeys) delivery = await withDevelopmentKey("delivery", circuit.shape);
  for (const { keys } of config.circuits) {
    if (delivery || !keys || !circuit || !isSameShape((await readCeremony(keys)).shape, circuit.shape))
      continue;
    const found = await loadKeyedCircuit(keys, "delivery");
    if (keyHash(found.key.verificationKey) === circuit.keyHashes.delivery) delivery = found;
  }
  if (delivery) return { url, delivery };
  throw new InputError(
    `Gold may have to be delivered on-chain, which takes the keys of circuit ${circuitId}. Add its ceremony to "circuits", and use a deployment record that lists it.`,
  );
}
