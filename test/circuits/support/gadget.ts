import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import { collectSources } from "../../../oracle-node/compiling/sources.js";
import { FIELD, reduce } from "../../../oracle-node/protocol/field.js";
import { divide, solverFor } from "./solver.js";
import { loadSystem } from "./system.js";

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

export function product(...lists) {
  return lists.reduce(
    (tuples, list) => tuples.flatMap((tuple) => list.map((item) => [...tuple, item])),
    [[]],
  );
}

export const tuples = (length, values) => product(...Array(length).fill(values));
export const bitsOf = (value, n) => range(0, n - 1).map((i) => Math.floor(value / 2 ** i) % 2);

/** Field elements that no small range holds, though they can pass for small numbers in a product. */
export const WRAPPING = [-1n, -2n, (FIELD - 1n) / 2n, (FIELD + 1n) / 2n, 1n << 253n, divide(1n, 3n)];

const flatten = (value) => [value].flat(Number.POSITIVE_INFINITY).map((x) => reduce(BigInt(x)));

/** The wires of our own `<--` signals, outermost first. */
async function hintWires(spec, circuit) {
  const ours = [...(await collectSources(spec))].filter(([path]) => !path.startsWith("circomlib/"));
  const names = new Set(
    ours.flatMap(([, text]) => [...text.matchAll(/(\w+)(?:\[[^<]*\])? <--/g)].map(([, name]) => name)),
  );
  const symbols = readFileSync(join(circuit.directory, "main.sym"), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return symbols
    .map(([, wire, , name]) => ({ wire: Number(wire), path: name.split(".") }))
    .filter(({ wire, path }) => wire > 0 && names.has(path.at(-1).replace(/\[.*/, "")))
    .sort((a, b) => a.path.length - b.path.length)
    .map(({ wire }) => wire);
}

/** A template on its own, unoptimised, with its inputs in the order that it declares them. */
export async function loadGadget(file, template, parameters, inputNames) {
  const spec = {
    file: file.startsWith("test/") ? file : `circuits/${file}.circom`,
    template,
    parameters,
    publicInputs: inputNames,
  };
  const circuit = await compileCircuit(spec, ["--O0", "--sym", "--wasm"]);
  const system = await loadSystem(circuit);
  const hints = await hintWires(spec, circuit);
  const search = solverFor(system);

  async function solve(inputs) {
    const honest = await system.witness(Object.fromEntries(inputNames.map((name, i) => [name, inputs[i]])));
    const divisors = new Set([2n, 3n, 4n, ...flatten(inputs).filter((x) => x > 1n && x < 16n)]);
    const candidatesFor = (wire) => {
      const centre = honest?.[wire] ?? 0n;
      const near = range(-4, 4).map((step) => centre + BigInt(step));
      const fractions = [...divisors].flatMap((d) => [centre + divide(1n, d), centre - divide(1n, d)]);
      return new Set([...near, ...range(-2, 9).map(BigInt), ...WRAPPING, ...fractions].map(reduce));
    };
    return { honest, outputs: search(flatten(inputs), hints, candidatesFor) };
  }

  return {
    solve,
    /** The generator gives these outputs, and the R1CS admits no others. For undefined, it admits none at all. */
    async expect(inputs, expected) {
      const { honest, outputs } = await solve(inputs);
      const label = `${template}(${inputs.map((input) => `[${input}]`)})`;
      expect(outputs, label).to.deep.equal(expected === undefined ? [] : [flatten(expected)]);
      expect(honest?.slice(1, 1 + system.outputs), `the generator of ${label}`).to.deep.equal(outputs[0]);
    },
  };
}

/** Checks a gadget against a reference on every listed input. */
export function exhaust(title, [file, template, parameters, inputNames], cases, reference) {
  it(`${template}(${parameters.join(", ")}) ${title}`, async () => {
    const gadget = await loadGadget(file, template, parameters, inputNames);
    expect(cases).not.to.be.empty;
    for (const inputs of cases) await gadget.expect(inputs, reference(...inputs));
  });
}
