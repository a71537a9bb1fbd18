import { buildBn128 } from "ffjavascript";
import { scalarBytes, uint32Bytes, writeSections } from "../../oracle-node/compiling/binary.js";
import { fixedBase } from "../../oracle-node/keys/fixed-base.js";
import { lagrangeBasis } from "../../oracle-node/keys/lagrange.js";
import { FIELD } from "../../oracle-node/protocol/field.js";

/** A prepared powers-of-tau file from known secrets, in seconds where snarkjs takes minutes. */
export async function writePowersOfTau(path, power, [tau, alpha, beta] = [1234567n, 89n, 1011n]) {
  const curve = await buildBn128(true);
  const roots = curve.Fr.w.map((root) => curve.Fr.toObject(root));
  const size = 2 ** power;
  const [g1, g2] = [fixedBase(curve, "G1", 12 * size), fixedBase(curve, "G2", 3 * size)];
  const powers = [1n];
  while (powers.length < 2 * size - 1) powers.push((powers.at(-1) * tau) % FIELD);
  const bases = (top) =>
    Array.from({ length: top + 1 }, (_, log) => lagrangeBasis(roots[log], 2 ** log, tau)).flat();
  const scaled = (values, factor) => values.map((value) => (value * factor) % FIELD);
  await writeSections(path, "ptau", {
    1: () => [uint32Bytes(32), scalarBytes(curve.q), uint32Bytes(power), uint32Bytes(power)],
    2: () => [g1(powers)],
    3: () => [g2(powers.slice(0, size))],
    4: () => [g1(scaled(powers.slice(0, size), alpha))],
    5: () => [g1(scaled(powers.slice(0, size), beta))],
    6: () => [g2([beta])],
    7: () => [uint32Bytes(0)],
    12: () => [g1(bases(power + 1))],
    13: () => [g2(bases(power))],
    14: () => [g1(scaled(bases(power), alpha))],
    15: () => [g1(scaled(bases(power), beta))],
  });
}
