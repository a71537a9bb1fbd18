import { at, times } from "../common/arrays.js";
import { FIELD, reduce } from "../protocol/field.js";

function power(base: bigint, exponent: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = (result * result * (bit === "1" ? base : 1n)) % FIELD;
  return result;
}

export function inverse(value: bigint): bigint {
  return power(value, FIELD - 2n);
}

/** The Lagrange basis over the powers of `root`, whose order is `size`, evaluated at x. */
export function lagrangeBasis(root: bigint, size: number, x: bigint): bigint[] {
  let point = inverse(root);
  const points = times(size, () => {
    point = (point * root) % FIELD;
    return point;
  });

  // One inversion serves all the denominators x − point.
  let product = 1n;
  const basis = points.map((point) => {
    const before = product;
    product = reduce(product * (x - point));
    return before;
  });
  let factor = reduce((power(x, BigInt(size)) - 1n) * inverse(reduce(product * BigInt(size))));
  for (let i = size - 1; i >= 0; i--) {
    basis[i] = (at(basis, i) * factor * at(points, i)) % FIELD;
    factor = reduce(factor * (x - at(points, i)));
  }
  return basis;
}
