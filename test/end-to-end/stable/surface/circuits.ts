// The hashes of the circuits' constraints, and the templates that other circuits may include.
import { readFileSync } from "node:fs";
import { CIRCUIT_KINDS, circuitSpec } from "../../../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../../../oracle-node/compiling/compile.js";
import { describeShape } from "../../../../oracle-node/protocol/shape.js";
import { ALGORITHM_SHAPES, SHARDED, SHARDED_SHAPES, SMALL } from "../../../support/jobs.js";
import { ROOT } from "../../../support/needs.js";

async function constraints() {
  const lines = [];
  for (const shape of [...ALGORITHM_SHAPES, ...SHARDED_SHAPES]) {
    for (const kind of shape === SMALL || shape === SHARDED ? CIRCUIT_KINDS : ["inference"]) {
      lines.push(
        `r1cs ${kind} ${describeShape(shape)} ${(await compileCircuit(circuitSpec(kind, shape))).r1csHash}`,
      );
    }
  }
  return lines;
}

async function templates() {
  const file = "circuits/float/float.circom";
  const lines = [];
  for (const [, template, name] of readFileSync(`${ROOT}${file}`, "utf8").matchAll(
    /^template ((\w+)\(.*\))/gm,
  )) {
    // Others' ceremonies depend on these constraints as ours do on the top circuits'.
    const { r1csHash } = await compileCircuit({ file, template: name, parameters: [23] }, ["--O2"]);
    lines.push(`template ${template}`, `r1cs ${name}(23) ${r1csHash}`);
  }
  return lines;
}

export const circuits = async () => [...(await constraints()), ...(await templates())];
