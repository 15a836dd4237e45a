// The little dense linear algebra that the optimisers need.
import { accumulate, cholesky, inner, solveFactored } from '../model/numbers.js';

export type Vector = Float64Array;

export const sizeOf = (a: Vector): number => Math.sqrt(inner(a, a));

export const times = (a: Vector, factor: number): Vector => a.map((value) => factor * value);

/**
 * Solves (ridge I + Σ r rᵀ) x = b for the given rows r. By Woodbury's identity it factors a matrix
 * of rows × rows, so its cost is linear in the number of unknowns.
 */
export function ridgeSolver(rows: Vector[], ridge: number): (b: Vector) => Vector {
  const lower = cholesky(rows.length, (i, j) => inner(rows[i], rows[j]), ridge);
  return (b) => {
    const shares = solveFactored(
      lower,
      rows.map((row) => inner(row, b)),
    );
    return times(
      rows.reduceRight((x, row, i) => accumulate(x, row, -shares[i]), b.slice()),
      1 / ridge,
    );
  };
}
