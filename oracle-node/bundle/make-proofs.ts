// A bundle's proofs, under either proof system.
import { z } from "zod";
import type { Step } from "../common/progress.js";
import { circuitSpec } from "../compiling/circuits.js";
import { compileCircuit } from "../compiling/compile.js";
import type { ProofFacts } from "../files/report.js";
import { loadKeyedCircuit } from "../keys/ceremony.js";
import { withDevelopmentKey } from "../keys/keyring.js";
import { isDevelopmentKey, keyHash, keyLabel } from "../keys/keys.js";
import type { Shard } from "../protocol/sequence.js";
import { describeShape, type Shape } from "../protocol/shape.js";
import { type Proof, proofSchema } from "../proving/groth16.js";
import { proveAll } from "../proving/prove.js";
import type { Prover } from "../proving/prover.js";
import { describeProgress, proveShards, type ShardProgress, type Timed } from "../proving/shards.js";
import { Spartan } from "../proving/spartan.js";
import type { OutputFolder } from "./folder.js";
import type { Bundle } from "./format.js";

type Backend = Bundle["backend"];

export interface ProofOptions {
  readonly backend: Backend;
  /** A ceremony's folder. Without one, Groth16 uses a development key. */
  readonly keys?: string;
  readonly prover: Prover;
  readonly step: Step;
}

interface Proved {
  readonly proofs: { backend: "groth16"; proofs: Proof[] } | { backend: "spartan"; proofs: string[] };
  readonly keyFile: object;
  readonly facts: ProofFacts;
}

export async function proveUnder(
  options: ProofOptions,
  shape: Shape,
  shards: readonly Shard[],
  folder: OutputFolder,
): Promise<Proved> {
  const { backend, keys, prover, step } = options;
  const preparing = `Prepare the circuit (${describeShape(shape)})`;
  const noting = (note: (text: string) => void) => (progress: ShardProgress) =>
    progress.total > 1 && note(describeProgress(progress));
  const facts = (constraints: number, { witnessSeconds, provingSeconds }: Timed<unknown>) => ({
    backend,
    constraints: constraints * shards.length,
    shards: shards.length,
    seconds: witnessSeconds + provingSeconds,
  });

  if (backend === "spartan") {
    const spartan = new Spartan();
    const circuit = await step(preparing, () => compileCircuit(circuitSpec("inference", shape)));
    const store = folder.store(`spartan-${circuit.r1csHash}`, z.base64());
    const proven = await step("Prove", (note) =>
      proveShards(shards, (shard) => spartan.proveAssignment(circuit, shard), {
        store,
        onProgress: noting(note),
      }),
    ).finally(() => spartan.close());
    return {
      proofs: { backend, proofs: proven.proof },
      keyFile: { protocol: "spartan", r1csHash: circuit.r1csHash, ...keyLabel(shape) },
      facts: { ...facts(circuit.constraints, proven), prover: "native", developmentKey: false },
    };
  }

  const keyed = await step(preparing, () =>
    keys === undefined ? withDevelopmentKey("inference", shape) : loadKeyedCircuit(keys, "inference"),
  );
  const { verificationKey } = keyed.key;
  const store = folder.store(keyHash(verificationKey), proofSchema);
  const proven = await step("Prove", (note) =>
    proveAll(keyed, shards, prover, { store, onProgress: noting(note) }),
  );
  return {
    proofs: { backend, proofs: proven.proof },
    keyFile: { ...verificationKey, ...keyLabel(shape) },
    facts: {
      ...facts(keyed.circuit.constraints, proven),
      prover: prover.name,
      developmentKey: isDevelopmentKey(verificationKey),
    },
  };
}
