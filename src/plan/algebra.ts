// Vectors of any length, and small dense matrices as lists of rows.
import { accumulate } from '../model/numbers.js';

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
