// Plays a dishonest prover. It knows only the R1CS: it derives what the constraints force, and tries
// every candidate for each wire that they leave to the prover.

import { inverse } from "../../../oracle-node/keys/lagrange.js";
import { FIELD, reduce } from "../../../oracle-node/protocol/field.js";

const inverses = new Map();
export function divide(a, b) {
  if (!inverses.has(b)) inverses.set(b, inverse(b));
  return reduce(a * inverses.get(b));
}

const MAX_BRANCHES = 2_000_000;

/** A sum as its known part and its unknown terms. */
function split(terms, values, scale = 1n, into = { known: 0n, unknown: new Map() }) {
  for (const [wire, k] of terms) {
    if (values[wire] !== undefined) into.known = reduce(into.known + scale * k * values[wire]);
    else if (scale !== 0n) into.unknown.set(wire, reduce((into.unknown.get(wire) ?? 0n) + scale * k));
  }
  return into;
}

function bitWires(rows) {
  const at = (terms, x) => terms.reduce((sum, [wire, k]) => sum + k * (wire === 0 ? 1n : x), 0n);
  const bits = new Set();
  for (const [a, b, c] of rows) {
    const wires = new Set([...a, ...b, ...c].map(([wire]) => wire).filter(Boolean));
    const holds = (x) => reduce(at(a, x) * at(b, x) - at(c, x)) === 0n;
    if (wires.size === 1 && holds(0n) && holds(1n) && !holds(2n)) bits.add([...wires][0]);
  }
  return bits;
}

/** The one assignment of a binary decomposition, false if there is none, or undefined if this is not one. */
function decompose(unknown, known, bits) {
  const terms = [...unknown];
  if (terms.length > 253 || !terms.every(([wire]) => bits.has(wire))) return undefined;
  const [, unit] = terms[0];
  if (!terms.every(([, k], i) => k === (unit << BigInt(i)) % FIELD)) return undefined;
  const value = divide(-known, unit);
  return value >> BigInt(terms.length) === 0n && terms.map(([wire], i) => [wire, (value >> BigInt(i)) & 1n]);
}

export function solverFor({ rows, rowsOf, outputs, wires }) {
  const bits = bitWires(rows);

  /** What a row forces: a list of [wire, value], false if it cannot hold, or undefined if it must wait. */
  function deduce([a, b, c], values) {
    const [left, right] = [split(a, values), split(b, values)];
    if (left.unknown.size > 0 && right.unknown.size > 0) return undefined;
    const product = left.unknown.size === 0 ? split(b, values, left.known) : split(a, values, right.known);
    const { known, unknown } = split(c, values, -1n, product);
    for (const [wire, k] of unknown) if (k === 0n) unknown.delete(wire);
    if (unknown.size === 0) return known === 0n && [];
    if (unknown.size > 1) return decompose(unknown, known, bits);
    const [[wire, k]] = unknown;
    return [[wire, divide(-known, k)]];
  }

  function propagate(values, queue) {
    for (const row of queue) {
      queue.delete(row);
      const forced = deduce(rows[row], values);
      if (forced === false) return false;
      for (const [wire, value] of forced ?? []) {
        values[wire] = value;
        for (const other of rowsOf[wire]) queue.add(other);
      }
    }
    return true;
  }

  /** The distinct outputs of all witnesses found. `hints` is the order to branch in. */
  return (inputs, hints, candidatesFor) => {
    const found = new Map();
    let branches = 0;
    const search = (values, queue) => {
      if (++branches > MAX_BRANCHES)
        throw new Error("The search is too large to finish. Use smaller widths.");
      if (!propagate(values, queue)) return;
      let wire = hints.find((hint) => values[hint] === undefined);
      if (wire === undefined) {
        const waiting =
          rows
            .find((row) => deduce(row, values) === undefined)
            ?.flat()
            .map(([each]) => each) ?? [];
        wire = [...waiting, ...Array.from({ length: outputs }, (_, i) => i + 1)].find(
          (each) => values[each] === undefined,
        );
      }
      if (wire === undefined)
        return void found.set(String(values.slice(1, 1 + outputs)), values.slice(1, 1 + outputs));
      for (const value of bits.has(wire) ? [0n, 1n] : candidatesFor(wire)) {
        if (found.size > 1) return;
        search(values.with(wire, value), new Set(rowsOf[wire]));
      }
    };
    const start = Array.from({ length: wires }, (_, wire) => (wire === 0 ? 1n : inputs[wire - 1 - outputs]));
    search(start, new Set(rows.keys()));
    return [...found.values()];
  };
}
