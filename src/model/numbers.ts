// Sums, summaries and a little linear algebra, on lists of numbers.

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export const mean = (values: number[]): number => sum(values) / values.length;

/** The value that this share of the values lies below. NaN is left out, and none give NaN. */
export function quantile(values: number[], share: number): number {
  const sorted = Float64Array.from(values.filter((value) => !Number.isNaN(value))).sort();
  return sorted[Math.min(Math.floor(share * sorted.length), sorted.length - 1)] ?? NaN;
}

export const median = (values: number[]): number => quantile(values, 0.5);

/** At most `count` items, evenly spread, in order. */
export function spread<T>(items: T[], count: number): T[] {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, k) => items[Math.floor((k * items.length) / count)]);
}

/** The inner product, over the length of `a`. */
export function inner(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k];
  return total;
}

/** a += factor × b. It returns a. */
export function accumulate<T extends number[] | Float64Array>(
  a: T,
  b: ArrayLike<number>,
  factor: number,
): T {
  for (let k = 0; k < a.length; k++) a[k] += factor * b[k];
  return a;
}

/**
 * The lower factor of a positive semidefinite matrix with `ridge` added to its diagonal. Each row
 * ends at the diagonal.
 */
export function cholesky(
  size: number,
  entry: (i: number, j: number) => number,
  ridge: number,
): number[][] {
  const lower: number[][] = [];
  for (let i = 0; i < size; i++) {
    const row: number[] = [];
    for (let j = 0; j < i; j++) row.push((entry(i, j) - inner(row, lower[j])) / lower[j][j]);
    row.push(Math.sqrt(Math.max(entry(i, i) - inner(row, row), 0) + ridge));
    lower.push(row);
  }
  return lower;
}

/** Solves L Lᵀ x = b for a factor from `cholesky`. */
export function solveFactored(lower: number[][], b: number[]): number[] {
  const x: number[] = [];
  lower.forEach((row, i) => x.push((b[i] - inner(x, row)) / row[i]));
  for (let i = x.length - 1; i >= 0; i--) {
    x[i] /= lower[i][i];
    for (let j = 0; j < i; j++) x[j] -= x[i] * lower[i][j];
  }
  return x;
}
