import { buildBn128 } from "ffjavascript";
import { scalarBytes, uint32Bytes, writeSections } from "../../oracle-node/compiling/binary.js";
import { multiples } from "../../oracle-node/keys/fixed-base.js";
import { lagrangeBasis } from "../../oracle-node/keys/lagrange.js";
import { FIELD } from "../../oracle-node/protocol/field.js";

/** A prepared powers-of-tau file from known secrets, in seconds where snarkjs takes minutes. */
export async function writePowersOfTau(path, power, [tau, alpha, beta] = [1234567n, 89n, 1011n]) {
  const curve = await buildBn128(true);
  const roots = curve.Fr.w.map((root) => curve.Fr.toObject(root));
  const size = 2 ** power;
  const powers = [1n];
  while (powers.length < 2 * size - 1) powers.push((powers.at(-1) * tau) % FIELD);
  const bases = (top) =>
    Array.from({ length: top + 1 }, (_, log) => lagrangeBasis(roots[log], 2 ** log, tau)).flat();
  const scaled = (values, factor) => values.map((value) => (value * factor) % FIELD);
  const [low, basis] = [powers.slice(0, size), bases(power)];
  const inG1 = [
    powers,
    scaled(low, alpha),
    scaled(low, beta),
    bases(power + 1),
    scaled(basis, alpha),
    scaled(basis, beta),
  ];
  const [g1, g2] = [await multiples(curve, "G1", inG1), await multiples(curve, "G2", [low, [beta], basis])];
  const points = {
    2: g1[0],
    3: g2[0],
    4: g1[1],
    5: g1[2],
    6: g2[1],
    12: g1[3],
    13: g2[2],
    14: g1[4],
    15: g1[5],
  };
  await writeSections(path, "ptau", {
    1: () => [uint32Bytes(32), scalarBytes(curve.q), uint32Bytes(power), uint32Bytes(power)],
    7: () => [uint32Bytes(0)],
    ...Object.fromEntries(Object.entries(points).map(([id, bytes]) => [id, () => [bytes]])),
  });
}
