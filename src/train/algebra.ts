// The little dense linear algebra that the optimisers need.
import { accumulate, inner } from '../model/numbers.js';

export type Vector = Float64Array;

export const sizeOf = (a: Vector): number => Math.sqrt(inner(a, a));

export const times = (a: Vector, factor: number): Vector => a.map((value) => factor * value);

/**
 * Solves (ridge I + Σ r rᵀ) x = b for the given rows r. By Woodbury's identity it factors a matrix
 * of rows × rows, so its cost is linear in the number of unknowns.
 */
export function ridgeSolver(rows: Vector[], ridge: number): (b: Vector) => Vector {
  const lower = rows.map((_, i) => new Float64Array(i + 1));
  lower.forEach((line, i) => {
    for (let j = 0; j <= i; j++) {
      const rest = inner(rows[i], rows[j]) - inner(line.subarray(0, j), lower[j]);
      line[j] = j < i ? rest / lower[j][j] : Math.sqrt(Math.max(rest, 0) + ridge);
    }
  });
  return (b) => {
    const y = Float64Array.from(rows, (row) => inner(row, b));
    lower.forEach((line, i) => (y[i] = (y[i] - inner(line.subarray(0, i), y)) / line[i]));
    const x = b.slice();
    for (let i = rows.length - 1; i >= 0; i--) {
      y[i] /= lower[i][i];
      accumulate(y.subarray(0, i), lower[i], -y[i]);
      accumulate(x, rows[i], -y[i]);
    }
    return times(x, 1 / ridge);
  };
}
