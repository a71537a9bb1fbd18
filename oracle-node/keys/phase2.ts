// The steps of a phase-2 ceremony for one circuit, through snarkjs.
import { randomBytes } from "node:crypto";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { withThreadsAndFiles } from "./open-files.js";

/** The beacon is hashed 2^10 times. */
const BEACON_DELAY = 10;

interface Transcript {
  readonly errors: string[];
  readonly notes: string[];
}

type Logging<T> = (logger: object, snarkjs: typeof import("snarkjs")) => Promise<T>;

/** snarkjs reports most failures only to its logger. */
async function logged<T>(call: Logging<T>): Promise<Transcript & { result?: T }> {
  const errors: string[] = [];
  const notes: string[] = [];
  const logger = {
    debug() {},
    warn() {},
    info: (line: string) => notes.push(line),
    error: (line: string) => errors.push(line),
  };
  try {
    return { result: await withThreadsAndFiles((snarkjs) => call(logger, snarkjs)), errors, notes };
  } catch (error) {
    return { errors: [...errors, messageOf(error)], notes };
  }
}

export async function startKey(r1csPath: string, ptauPath: string, out: string): Promise<void> {
  const { errors } = await logged((logger, { zKey }) => zKey.newZKey(r1csPath, ptauPath, out, logger));
  if (errors.length === 0) return;
  throw new InputError(
    `Cannot start from ${ptauPath} (${errors.join("; ")}). It must be a BN254 powers-of-tau file, prepared for phase 2 and large enough.`,
  );
}

/** The contribution's hash, for the contributor to publish. Its secret never leaves memory. */
export function contribute(from: string, out: string, name: string): Promise<string> {
  return extend((logger, { zKey }) =>
    zKey.contribute(from, out, name, randomBytes(64).toString("hex"), logger),
  );
}

export function applyBeacon(from: string, out: string, beaconHex: string): Promise<string> {
  return extend((logger, { zKey }) => zKey.beacon(from, out, "beacon", beaconHex, BEACON_DELAY, logger));
}

async function extend(call: Logging<unknown>): Promise<string> {
  const { result, errors } = await logged(call);
  if (result instanceof Uint8Array) return Buffer.from(result).toString("hex");
  throw new JobError(`The key could not be extended: ${errors.join("; ")}.`);
}

export interface Contribution {
  readonly name: string;
  readonly hash: string;
  /** In hex, if the step is a beacon. */
  readonly beacon?: string;
}

/** Checks that a key is this circuit's, built on these powers by valid steps. Gives the steps, oldest first. */
export async function verifyKey(
  r1csPath: string,
  ptauPath: string,
  zkeyPath: string,
): Promise<Contribution[]> {
  const { result, errors, notes } = await logged((logger, { zKey }) =>
    zKey.verifyFromR1cs(r1csPath, ptauPath, zkeyPath, logger),
  );
  if (result !== true) {
    throw new JobError(
      `${zkeyPath} does not verify against the circuit and ${ptauPath}: ${errors.join("; ") || "a step is invalid"}.`,
    );
  }
  // A contributor chooses the name, so the hash is read from the end of the line: it has four rows.
  return notes
    .flatMap((line, i) => {
      const name = /^contribution #\d+ (.*):[\s0-9a-f]*$/s.exec(line)?.[1];
      if (name === undefined) return [];
      const beacon = /^Beacon generator: (\w+)$/.exec(notes[i + 1] ?? "")?.[1];
      return [{ name, hash: line.replace(/\s/g, "").slice(-128), beacon }];
    })
    .reverse();
}
