// One back end on one circuit, in a process of its own. Prints a Trial.
import { readFileSync } from "node:fs";
import { timed } from "../../oracle-node/common/async.js";
import { readScalar } from "../../oracle-node/compiling/binary.js";
import type { KeyedCircuit } from "../../oracle-node/keys/keyring.js";
import type { CircuitInput } from "../../oracle-node/protocol/assignment.js";
import type * as Choose from "../../oracle-node/proving/choose.js";
import { verifyProof } from "../../oracle-node/proving/groth16.js";
import { Spartan } from "../../oracle-node/proving/spartan.js";
import { calculateWitness } from "../../oracle-node/proving/witness.js";

export type BackEnd = "snarkjs" | "native" | "spartan";

export interface Trial {
  /** Witness and proof together, with nothing loaded. */
  readonly firstSeconds: number;
  /** The rest are from a second proof, as a running aggregator makes. */
  readonly witnessSeconds: number;
  readonly provingSeconds: number;
  readonly verifySeconds: number;
  readonly proofBytes: number;
}

// The third argument is the URL of another version's dist/proving/choose.js.
const [backEnd, path = "", chooser = "../../oracle-node/proving/choose.js"] = process.argv.slice(2) as [
  BackEnd,
  string,
  string?,
];
const { chooseProver }: typeof Choose = await import(chooser);
const { circuit, key, input }: KeyedCircuit & { input: CircuitInput } = JSON.parse(
  readFileSync(path, "utf8"),
);

async function publicSignals(): Promise<bigint[]> {
  const witness = Buffer.from(await calculateWitness(circuit, input));
  // The values start after the file's header and its first section. Wire 0 is the constant.
  return key.verificationKey.IC.slice(1).map((_, i) => readScalar(witness, 76 + 32 * (i + 1)));
}

async function trial(): Promise<Trial> {
  if (backEnd === "spartan") {
    const spartan = new Spartan();
    const [, firstSeconds] = await timed(() => spartan.prove(circuit, input));
    const [{ proof, ...times }, signals] = [await spartan.prove(circuit, input), await publicSignals()];
    const [fault, verifySeconds] = await timed(() => spartan.faultIn(circuit, signals, proof));
    if (fault) throw new Error(fault);
    return { ...times, firstSeconds, verifySeconds, proofBytes: Buffer.byteLength(proof, "base64") };
  }
  const prover = chooseProver(backEnd);
  const [, firstSeconds] = await timed(() => prover.prove(circuit, key, input));
  const [{ proof, ...times }, signals] = [await prover.prove(circuit, key, input), await publicSignals()];
  // The first call starts snarkjs's threads.
  await verifyProof(key.verificationKey, signals, proof);
  const [isValid, verifySeconds] = await timed(() => verifyProof(key.verificationKey, signals, proof));
  if (!isValid) throw new Error("The proof does not verify.");
  return { ...times, firstSeconds, verifySeconds, proofBytes: 32 * proof.length };
}

process.stdout.write(JSON.stringify(await trial()), () => process.exit());
