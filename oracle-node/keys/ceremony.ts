// A ceremony is a folder that is passed from hand to hand. It makes the keys of all of a shape's circuits at once.
import { existsSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { InputError, JobError } from "../common/errors.js";
import { formatHeader } from "../common/schemas.js";
import { CIRCUIT_KINDS, type CircuitKind, circuitSpec } from "../compiling/circuits.js";
import { type CompiledCircuit, compileCircuit } from "../compiling/compile.js";
import { canonicalShape, type Shape } from "../protocol/shape.js";
import { shapeSchema } from "../protocol/shape-schema.js";
import { fileError, writeWhole } from "../storage/file.js";
import { readJsonFile, writeJsonFile } from "../storage/json-file.js";
import type { KeyedCircuit, Keyring } from "./keyring.js";
import { keyLabel, keyWeakness, readProvingKey } from "./keys.js";
import { applyBeacon, contribute, startKey, verifyKey } from "./phase2.js";
import { exportVerifier } from "./verifier.js";

const hashes = z.record(z.string(), z.string().regex(/^[0-9a-f]{64,128}$/));
const ceremonySchema = z.object({
  ...formatHeader("zkti-ceremony"),
  shape: shapeSchema,
  /** By circuit. */
  r1csHashes: hashes,
  steps: z.array(z.object({ name: z.string().max(64), beacon: z.string().optional(), hashes })).max(1000),
});

export type Ceremony = z.infer<typeof ceremonySchema>;
export type CeremonyStep = Ceremony["steps"][number];

const manifestPath = (directory: string): string => join(directory, "ceremony.json");
const zkeyPath = (directory: string, kind: CircuitKind, step: number): string =>
  join(directory, `${kind}-${step}.zkey`);

export function readCeremony(directory: string): Promise<Ceremony> {
  return readJsonFile(manifestPath(directory), ceremonySchema);
}

export async function startCeremony(directory: string, shape: Shape, ptauPath: string): Promise<void> {
  if (existsSync(manifestPath(directory)))
    throw new InputError(`${directory} already holds a ceremony. Choose another folder.`);
  if (!existsSync(ptauPath)) throw fileError("read", ptauPath, { code: "ENOENT" });
  await mkdir(directory, { recursive: true }).catch((error) =>
    Promise.reject(fileError("create", directory, error)),
  );
  const r1csHashes: Record<string, string> = {};
  for (const kind of CIRCUIT_KINDS) {
    const circuit = await compileCircuit(circuitSpec(kind, shape));
    await startKey(circuit.r1csPath, ptauPath, zkeyPath(directory, kind, 0));
    r1csHashes[kind] = circuit.r1csHash;
  }
  const ceremony: Ceremony = {
    format: "zkti-ceremony",
    version: 1,
    shape: canonicalShape(shape),
    r1csHashes,
    steps: [],
  };
  await writeJsonFile(manifestPath(directory), ceremony);
}

export function addContribution(directory: string, name: string): Promise<CeremonyStep> {
  if (!/^[^\p{C}]+$/u.test(name) || Buffer.byteLength(name) > 64)
    throw new InputError("A contributor's name is one line of 1 to 64 bytes.");
  return addStep(directory, { name }, (from, out) => contribute(from, out, name));
}

export async function addBeacon(directory: string, value: string): Promise<CeremonyStep> {
  const beacon = value.replace(/^0x/, "").toLowerCase();
  if (!/^([0-9a-f]{2}){32,128}$/.test(beacon))
    throw new InputError("A beacon is 32 to 128 bytes in hex, such as a block hash.");
  checkContributed(directory, await readCeremony(directory));
  return addStep(directory, { name: "beacon", beacon }, (from, out) => applyBeacon(from, out, beacon));
}

/** The manifest changes last, so a step that is cut short leaves the ceremony as it was. */
async function addStep(
  directory: string,
  about: Omit<CeremonyStep, "hashes">,
  extend: (from: string, out: string) => Promise<string>,
): Promise<CeremonyStep> {
  const ceremony = await readCeremony(directory);
  const done = ceremony.steps.length;
  const step: CeremonyStep = { ...about, hashes: {} };
  for (const kind of CIRCUIT_KINDS)
    step.hashes[kind] = await extend(zkeyPath(directory, kind, done), zkeyPath(directory, kind, done + 1));
  await writeJsonFile(manifestPath(directory), { ...ceremony, steps: [...ceremony.steps, step] });
  // The new keys carry the whole transcript.
  for (const kind of CIRCUIT_KINDS) await rm(zkeyPath(directory, kind, done));
  return step;
}

/** Checks the keys against the circuits, the powers of tau and the manifest's list of steps. */
export async function verifyCeremony(directory: string, ptauPath: string): Promise<Ceremony> {
  const ceremony = await readCeremony(directory);
  for (const kind of CIRCUIT_KINDS) {
    const path = zkeyPath(directory, kind, ceremony.steps.length);
    const found = await verifyKey((await compileFor(ceremony, kind)).r1csPath, ptauPath, path);
    const listed = ceremony.steps.map(({ name, hashes, beacon }) => ({ name, hash: hashes[kind], beacon }));
    if (JSON.stringify(found) !== JSON.stringify(listed))
      throw new JobError(`${path} does not hold the steps that ceremony.json lists.`);
    const weakness = keyWeakness((await readProvingKey(path)).verificationKey);
    if (weakness) throw new JobError(`Anyone could forge proofs under ${path}: ${weakness}.`);
  }
  checkContributed(directory, ceremony);
  return ceremony;
}

/** Writes each circuit's Solidity verifier and verification key into the folder. */
export async function exportCeremony(directory: string): Promise<Keyring> {
  const keyring = await loadKeyring(directory);
  for (const kind of CIRCUIT_KINDS) {
    await writeWhole(join(directory, `${kind}-verifier.sol`), await exportVerifier(keyring[kind].key));
    await writeJsonFile(join(directory, `${kind}-verification-key.json`), {
      ...keyring[kind].key.verificationKey,
      ...keyLabel(keyring.shape),
    });
  }
  return keyring;
}

export async function loadKeyedCircuit(directory: string, kind: CircuitKind): Promise<KeyedCircuit> {
  const ceremony = await readCeremony(directory);
  checkContributed(directory, ceremony);
  const key = await readProvingKey(zkeyPath(directory, kind, ceremony.steps.length));
  return { key, circuit: await compileFor(ceremony, kind) };
}

/** The keys that a ceremony has made. */
export async function loadKeyring(directory: string): Promise<Keyring> {
  const { shape } = await readCeremony(directory);
  const [inference, delivery] = await Promise.all([
    loadKeyedCircuit(directory, "inference"),
    loadKeyedCircuit(directory, "delivery"),
  ]);
  return { shape: canonicalShape(shape), inference, delivery };
}

/** A beacon is public, so it alone hides nothing, though it does make γ and δ differ. */
function checkContributed(directory: string, { steps }: Ceremony): void {
  if (steps.some(({ beacon }) => beacon === undefined)) return;
  throw new InputError(
    `Nobody has contributed to ${directory}, so γ = δ or δ is public. Run "zkti keys contribute" first.`,
  );
}

async function compileFor({ shape, r1csHashes }: Ceremony, kind: CircuitKind): Promise<CompiledCircuit> {
  const circuit = await compileCircuit(circuitSpec(kind, shape));
  if (circuit.r1csHash === r1csHashes[kind]) return circuit;
  throw new InputError(
    `These keys are for another ${kind} circuit. Use the version of zkti-oracle that started the ceremony.`,
  );
}
