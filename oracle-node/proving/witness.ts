import { readFile } from "node:fs/promises";
import { type WitnessCalculator, WitnessCalculatorBuilder } from "circom_runtime";
import { serialQueue } from "../common/async.js";
import { JobError, messageOf } from "../common/errors.js";
import type { CompiledCircuit } from "../compiling/compile.js";
import type { CircuitInput } from "../protocol/assignment.js";

const KEPT_CALCULATORS = 4;

/** Newest last. One that has run before is about twice as fast. */
const calculators = new Map<string, WitnessCalculator>();
const serially = serialQueue();

async function load(wasmPath: string): Promise<WitnessCalculator> {
  // circom 2 brings its own memory. The default here would reserve 2 GB for circom 1.
  const calculator = await WitnessCalculatorBuilder(await readFile(wasmPath), { memorySize: 1 });
  // It reads `exports` nine times for each wire, and a real instance has a slow getter there.
  calculator.instance = { exports: calculator.instance.exports };
  return calculator;
}

/** The content of a .wtns file. It stays in memory, since it holds every answer. */
export function calculateWitness({ wasmPath }: CompiledCircuit, input: CircuitInput): Promise<Uint8Array> {
  // A calculator has one memory, so it takes one input at a time.
  return serially(async () => {
    const calculator = calculators.get(wasmPath) ?? (await load(wasmPath));
    calculators.delete(wasmPath);
    const witness = await calculator.calculateWTNSBin(input).catch((error: unknown) => {
      throw new JobError(`The input does not satisfy the circuit: ${messageOf(error).trim()}`);
    });
    calculators.set(wasmPath, calculator);
    for (const path of [...calculators.keys()].slice(0, -KEPT_CALCULATORS)) calculators.delete(path);
    return witness;
  });
}
