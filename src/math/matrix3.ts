// 3 × 3 matrices, row after row. The products are written out, since the implicit step spends its time here.
import type { Vec3 } from './vector.js';

export type Mat3 = [number, number, number, number, number, number, number, number, number];

export const diagonal = (s: number): Mat3 => [s, 0, 0, 0, s, 0, 0, 0, s];

/** across (I − t tᵀ) + along t tᵀ, for a unit vector t. */
export function axial([x, y, z]: Vec3, across: number, along: number): Mat3 {
  const s = along - across;
  // prettier-ignore
  return [
    across + s * x * x, s * x * y, s * x * z,
    s * x * y, across + s * y * y, s * y * z,
    s * x * z, s * y * z, across + s * z * z,
  ];
}

/** The matrix that takes a small rotation θ to θ × arm. */
export const leverOf = ([x, y, z]: Vec3): Mat3 => [0, z, -y, -z, 0, x, y, -x, 0];

export const transpose = (a: Mat3): Mat3 => [a[0], a[3], a[6], a[1], a[4], a[7], a[2], a[5], a[8]];

export const trace = (a: Mat3): number => a[0] + a[4] + a[8];

/** a + s b */
export function plus(a: Mat3, b: Mat3, s = 1): Mat3 {
  // prettier-ignore
  return [
    a[0] + s * b[0], a[1] + s * b[1], a[2] + s * b[2],
    a[3] + s * b[3], a[4] + s * b[4], a[5] + s * b[5],
    a[6] + s * b[6], a[7] + s * b[7], a[8] + s * b[8],
  ];
}

export function product(a: Mat3, b: Mat3): Mat3 {
  return [
    a[0] * b[0] + a[1] * b[3] + a[2] * b[6],
    a[0] * b[1] + a[1] * b[4] + a[2] * b[7],
    a[0] * b[2] + a[1] * b[5] + a[2] * b[8],
    a[3] * b[0] + a[4] * b[3] + a[5] * b[6],
    a[3] * b[1] + a[4] * b[4] + a[5] * b[7],
    a[3] * b[2] + a[4] * b[5] + a[5] * b[8],
    a[6] * b[0] + a[7] * b[3] + a[8] * b[6],
    a[6] * b[1] + a[7] * b[4] + a[8] * b[7],
    a[6] * b[2] + a[7] * b[5] + a[8] * b[8],
  ];
}

/** a v */
export function apply(a: Mat3, v: Vec3): Vec3 {
  return [
    a[0] * v[0] + a[1] * v[1] + a[2] * v[2],
    a[3] * v[0] + a[4] * v[1] + a[5] * v[2],
    a[6] * v[0] + a[7] * v[1] + a[8] * v[2],
  ];
}

/** aᵀ v */
export function applyTransposed(a: Mat3, v: Vec3): Vec3 {
  return [
    a[0] * v[0] + a[3] * v[1] + a[6] * v[2],
    a[1] * v[0] + a[4] * v[1] + a[7] * v[2],
    a[2] * v[0] + a[5] * v[1] + a[8] * v[2],
  ];
}

/** W, the inverse of a positive definite matrix's lower Cholesky factor: its inverse is Wᵀ W. */
export function inverseFactor(m: Mat3): Mat3 {
  const a = 1 / Math.sqrt(m[0]);
  const l10 = m[3] * a;
  const l20 = m[6] * a;
  const b = 1 / Math.sqrt(m[4] - l10 * l10);
  const l21 = (m[7] - l20 * l10) * b;
  const c = 1 / Math.sqrt(m[8] - l20 * l20 - l21 * l21);
  const w10 = -l10 * a * b;
  return [a, 0, 0, w10, b, 0, -(l20 * a + l21 * w10) * c, -l21 * b * c, c];
}
