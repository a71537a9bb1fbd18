// The hashes of the circuits' constraints, and the templates that other circuits may include.
import { readFileSync } from "node:fs";
import { CIRCUIT_KINDS, circuitSpec } from "../../../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../../../oracle-node/compiling/compile.js";
import { describeShape } from "../../../../oracle-node/protocol/shape.js";
import { ALGORITHM_SHAPES, SHARDED, SMALL } from "../../../support/jobs.js";
import { ROOT } from "../../../support/needs.js";

async function constraints() {
  const lines = [];
  for (const shape of [...ALGORITHM_SHAPES, SHARDED]) {
    for (const kind of shape === SMALL || shape === SHARDED ? CIRCUIT_KINDS : ["inference"]) {
      lines.push(
        `r1cs ${kind} ${describeShape(shape)} ${(await compileCircuit(circuitSpec(kind, shape))).r1csHash}`,
      );
    }
  }
  return lines;
}

function templates() {
  const floats = readFileSync(`${ROOT}circuits/float/float.circom`, "utf8");
  return [...floats.matchAll(/^template (\w+\(.*\))/gm)].map(([, template]) => `template ${template}`);
}

export const circuits = async () => [...(await constraints()), ...templates()];
