// What a later call will cost cannot be estimated, since the chain is not yet in the state for it. So the call is
// counted in operations, and the price of each is measured on the chain, where a fork or a rollup may have changed it.
import { concat, hexlify, type Provider, randomBytes } from "ethers";
import { times } from "../common/arrays.js";
import { JobError, messageOf } from "../common/errors.js";

/** Upper bounds on what some calls do. */
export interface Work {
  readonly transactions: number;
  /** Storage slots that are written for the first time, and accounts that are paid for the first time. */
  readonly newSlots: number;
  /** Slots that are written again. */
  readonly rewrites: number;
  /** Slots and accounts that are read. */
  readonly reads: number;
  /** Of calldata. */
  readonly bytes: number;
  /** Checks of a Groth16 proof. */
  readonly proofs: number;
  /** Gas that a call passes on, or spends on plain computing. */
  readonly gas: number;
}

/** The gas of one of each. */
export type GasSchedule = Work;

export const NO_WORK: Work = {
  transactions: 0,
  newSlots: 0,
  rewrites: 0,
  reads: 0,
  bytes: 0,
  proofs: 0,
  gas: 0,
};

const UNITS = Object.keys(NO_WORK) as (keyof Work)[];

export function addWork(...works: readonly Partial<Work>[]): Work {
  const total = { ...NO_WORK };
  for (const work of works) for (const unit of UNITS) total[unit] += work[unit] ?? 0;
  return total;
}

export function gasOf(work: Work, schedule: GasSchedule): bigint {
  return BigInt(Math.ceil(UNITS.reduce((gas, unit) => gas + work[unit] * schedule[unit], 0)));
}

const [SLOTS, READS, BYTES, PAIRINGS] = [16, 200, 4096, 4];
/** A rewrite cannot be probed, and has cost under a quarter of a new slot under every schedule so far. */
const REWRITE_SHARE = 1 / 4;
/** A verifier's three multiplications and its own code, as a share of its pairing. */
const PROOF_FACTOR = 1.2;

/** PUSH1 1, PUSH1 i, SSTORE. */
const storeCode = (i: number): Uint8Array => Uint8Array.of(0x60, 1, 0x60, i, 0x55);
/** PUSH1 i, SLOAD, POP. */
const loadCode = (i: number): Uint8Array => Uint8Array.of(0x60, i, 0x54, 0x50);
/** A STATICCALL of the pairing precompile on four pairs of zeros, which cost as much as any. It jumps over INVALID if that works. */
const pairingCode = (i: number): Uint8Array =>
  Uint8Array.of(
    0x60,
    0x00,
    0x5f,
    0x61,
    0x03,
    0x00,
    0x5f,
    0x60,
    0x08,
    0x5a,
    0xfa,
    0x60,
    16 * i + 15,
    0x57,
    0xfe,
    0x5b,
  );

/** Estimates a few small programs, as the creation of contracts. Nothing is sent. */
export async function measureGasSchedule(provider: Provider, from: string): Promise<GasSchedule> {
  const estimate = async (call: { to?: string; data: string }): Promise<number> =>
    Number(await provider.estimateGas({ from, ...call }));
  const run = (code: readonly (string | Uint8Array)[]): Promise<number> =>
    estimate({ data: concat([...code, "0x00"]) });
  try {
    // An address of its own, since the account may have code under EIP-7702.
    const to = hexlify(randomBytes(20));
    const [plain, withData, empty, stores, loads, pairings] = await Promise.all([
      estimate({ to, data: "0x" }),
      estimate({ to, data: hexlify(randomBytes(BYTES)) }),
      run([]),
      run(times(SLOTS, storeCode)),
      run(times(READS, loadCode)),
      run(times(PAIRINGS, pairingCode)),
    ]);
    const each = (total: number, base: number, count: number): number => Math.max(0, total - base) / count;
    const newSlots = each(stores, empty, SLOTS);
    return {
      transactions: plain,
      newSlots,
      rewrites: newSlots * REWRITE_SHARE,
      reads: each(loads, empty, READS),
      bytes: each(withData, plain, BYTES),
      proofs: each(pairings, empty, PAIRINGS) * PROOF_FACTOR,
      gas: 1,
    };
  } catch (error) {
    throw new JobError(`Could not measure what gas buys on this chain: ${messageOf(error)}`);
  }
}
