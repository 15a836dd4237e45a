// Vectors of any length, and small dense matrices as lists of rows.
import { accumulate, inner } from '../model/numbers.js';

export type Matrix = number[][];

export const zeros = (size: number): number[] => Array<number>(size).fill(0);

export const range = (size: number): number[] => Array.from({ length: size }, (_, k) => k);

export const identity = (size: number): Matrix =>
  range(size).map((i) => range(size).map((j) => (i === j ? 1 : 0)));

/** The weighted sum of vectors. */
export function combine(vectors: number[][], weights: number[]): number[] {
  const sum = vectors[0].map((value) => weights[0] * value);
  for (let v = 1; v < vectors.length; v++) accumulate(sum, vectors[v], weights[v]);
  return sum;
}

/** The lower factor of a positive definite matrix. Each row ends at the diagonal. */
export function cholesky(matrix: Matrix): Matrix {
  const lower: Matrix = [];
  matrix.forEach((entries, i) => {
    const row: number[] = [];
    for (let j = 0; j < i; j++) row.push((entries[j] - inner(row, lower[j])) / lower[j][j]);
    row.push(Math.sqrt(Math.max(entries[i] - inner(row, row), 1e-12)));
    lower.push(row);
  });
  return lower;
}
